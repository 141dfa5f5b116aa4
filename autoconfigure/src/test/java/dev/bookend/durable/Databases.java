package dev.bookend.durable;

import dev.bookend.support.MySql;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.UUID;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

/** Empties a schema of the tests' own, and returns the properties that lead to it. */
public final class Databases {

    private Databases() {}

    public static Map<String, String> postgres(String schema) {
        String server = "jdbc:postgresql://127.0.0.1:5432/test";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server, "postgres", ""));
        jdbc.execute("drop schema if exists " + schema + " cascade");
        jdbc.execute("create schema " + schema);
        return properties(server + "?currentSchema=" + schema, "postgres");
    }

    /** A whole database, where {@link #postgres} makes a schema. */
    static Map<String, String> postgresDatabase(String database) {
        String server = "jdbc:postgresql://127.0.0.1:5432/";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server + "test", "postgres", ""));
        jdbc.execute("drop database if exists " + database + " with (force)");
        jdbc.execute("create database " + database);
        return properties(server + database, "postgres");
    }

    public static Map<String, String> mariaDb(String database) {
        String server = "jdbc:mariadb://127.0.0.1:3306/";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(server + "test", "root", ""));
        jdbc.execute("drop database if exists " + database);
        jdbc.execute("create database " + database);
        return properties(server + database, "root");
    }

    public static Map<String, String> mySql(String database) {
        return properties(MySql.emptyDatabase(database), "root");
    }

    public static Map<String, String> h2(String name) {
        return properties("jdbc:h2:mem:" + name + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1", "sa");
    }

    /** Without a pool, and with auto-commit. */
    public static DataSource connect(Map<String, String> properties) {
        return new DriverManagerDataSource(
                properties.get("spring.datasource.url"), properties.get("spring.datasource.username"), "");
    }

    /** Runs one of the first release's scripts. */
    static void run(DataSource dataSource, String script, UnaryOperator<String> change) {
        try {
            String sql = new ClassPathResource("released/" + script, Databases.class)
                    .getContentAsString(StandardCharsets.UTF_8);
            new ResourceDatabasePopulator(
                            new ByteArrayResource(change.apply(sql).getBytes(StandardCharsets.UTF_8)))
                    .execute(dataSource);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    private static Map<String, String> properties(String url, String user) {
        return Map.of(
                "spring.datasource.url", url,
                "spring.datasource.username", user,
                "bookend.durable.initialize-schema", "always");
    }
}
