package dev.bookend.internal.jdbc;

import java.sql.DatabaseMetaData;
import java.sql.SQLException;

/** The databases whose SQL Bookend tells apart. */
public enum Dialect {
    H2,
    POSTGRESQL,
    MARIADB,
    MYSQL,
    SQL_SERVER,
    OTHER;

    /** Identifies the server, since the drivers for MySQL and MariaDB each also talk to the other's. */
    public static Dialect of(DatabaseMetaData database) throws SQLException {
        return switch (database.getDatabaseProductName()) {
            case "H2" -> H2;
            case "PostgreSQL" -> POSTGRESQL;
            case "MariaDB" -> MARIADB;
            case "MySQL" -> database.getDatabaseProductVersion().contains("MariaDB") ? MARIADB : MYSQL;
            case "Microsoft SQL Server" -> SQL_SERVER;
            default -> OTHER;
        };
    }

    /** Whether this is MySQL or MariaDB, which share their scripts and their ways of locking. */
    public boolean isInnoDb() {
        return this == MYSQL || this == MARIADB;
    }

    public boolean hasScripts() {
        return this == H2 || this == POSTGRESQL || isInnoDb();
    }
}
