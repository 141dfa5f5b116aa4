package dev.bookend.support;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/**
 * A real MySQL on the loopback address, whose user {@code root} has no password. MariaDB has the usual port, so a test
 * that needs it is {@code @EnabledIfSystemProperty(named = MySql.PORT, matches = ".+")}.
 */
public final class MySql {

    /** The system property that names its port. */
    public static final String PORT = "mysql.port";

    private MySql() {}

    public static int port() {
        return Integer.getInteger(PORT);
    }

    /** Makes an empty database, and returns its URL. */
    public static String emptyDatabase(String name) {
        String server = "jdbc:mysql://127.0.0.1:" + port() + "/";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server, "root", ""));
        jdbc.execute("drop database if exists " + name);
        jdbc.execute("create database " + name);
        return server + name;
    }
}
