package dev.bookend.support;

import java.util.Locale;
import java.util.UUID;

/** The databases that the tests run on. Each server is on the loopback address, and its user has no password. */
public enum DatabaseServer {
    H2,
    POSTGRESQL,
    /** With {@link #MYSQL_EVERYWHERE}, this leads to MySQL, through MySQL's driver. */
    MARIADB,
    /** A test that needs it is {@code @EnabledIfSystemProperty(named = MYSQL_PORT, matches = ".+")}. */
    MYSQL;

    /** The system property that names MySQL's port, since MariaDB has the usual one. */
    public static final String MYSQL_PORT = "mysql.port";

    /** The system property that, if {@code true}, runs the tests for MariaDB on MySQL. */
    public static final String MYSQL_EVERYWHERE = "mysql.everywhere";

    /** Names a database without connecting to it. On PostgreSQL, it is a schema of the database {@code test}. */
    public TestDatabase database(String name) {
        String url = switch (actual()) {
            case H2 -> "jdbc:h2:mem:" + name + ";DB_CLOSE_DELAY=-1";
            case POSTGRESQL -> address() + "test?currentSchema=" + name;
            case MARIADB, MYSQL -> address() + name;
        };
        return new TestDatabase(actual(), url);
    }

    /** Makes the database, unless it exists. */
    public TestDatabase create(String name) {
        if (this != H2) {
            administer("create schema if not exists " + name);
        }
        return database(name);
    }

    /** Makes the database anew. On H2, each call makes another one. */
    public TestDatabase empty(String name) {
        if (this == H2) {
            return database(name + UUID.randomUUID());
        }
        administer("drop schema if exists " + name + (this == POSTGRESQL ? " cascade" : ""));
        return create(name);
    }

    /** Makes a whole database anew on PostgreSQL, where {@link #empty} makes a schema. */
    public static TestDatabase emptyPostgreSqlDatabase(String name) {
        POSTGRESQL.administer("drop database if exists " + name + " with (force)");
        POSTGRESQL.administer("create database " + name);
        return new TestDatabase(POSTGRESQL, POSTGRESQL.address() + name);
    }

    /** The server that answers for this one. */
    public DatabaseServer actual() {
        return this == MARIADB && Boolean.getBoolean(MYSQL_EVERYWHERE) ? MYSQL : this;
    }

    public int port() {
        return switch (actual()) {
            case H2 -> throw new IllegalStateException("H2 runs in this JVM, and has no port");
            case POSTGRESQL -> 5432;
            case MARIADB -> 3306;
            case MYSQL -> {
                Integer port = Integer.getInteger(MYSQL_PORT);
                if (port == null) {
                    throw new IllegalStateException("Name MySQL's port with -D" + MYSQL_PORT);
                }
                yield port;
            }
        };
    }

    private String address() {
        return "jdbc:%s://127.0.0.1:%d/".formatted(actual().name().toLowerCase(Locale.ROOT), port());
    }

    private void administer(String sql) {
        new TestDatabase(actual(), address() + (this == POSTGRESQL ? "test" : ""))
                .jdbc()
                .execute(sql);
    }
}
