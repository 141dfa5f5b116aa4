package dev.bookend.durable;

import java.util.Map;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** Empties a schema of the tests' own, and returns the properties that lead to it. */
final class Databases {

    private Databases() {}

    static Map<String, String> postgres(String schema) {
        String server = "jdbc:postgresql://127.0.0.1:5432/test";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server, "postgres", ""));
        jdbc.execute("drop schema if exists " + schema + " cascade");
        jdbc.execute("create schema " + schema);
        return properties(server + "?currentSchema=" + schema, "postgres");
    }

    static Map<String, String> mariaDb(String database) {
        String server = "jdbc:mariadb://127.0.0.1:3306/";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server + "test", "root", ""));
        jdbc.execute("drop database if exists " + database);
        jdbc.execute("create database " + database);
        return properties(server + database, "root");
    }

    private static Map<String, String> properties(String url, String user) {
        return Map.of(
                "spring.datasource.url", url,
                "spring.datasource.username", user,
                "bookend.durable.initialize-schema", "always");
    }
}
