package dev.bookend.support;

import java.util.Map;
import javax.sql.DataSource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** A database of the tests' own, which a {@link DatabaseServer} makes. */
public record TestDatabase(DatabaseServer server, String url) {

    public String user() {
        return switch (server) {
            case H2 -> "sa";
            case POSTGRESQL -> "postgres";
            case MARIADB, MYSQL -> "root";
        };
    }

    /** The properties that lead an application to this database. */
    public Map<String, String> properties() {
        return Map.of("spring.datasource.url", url, "spring.datasource.username", user());
    }

    /** Reaches the database past the application's pool, with auto-commit. */
    public DataSource dataSource() {
        return new DriverManagerDataSource(url, user(), "");
    }

    public JdbcTemplate jdbc() {
        return new JdbcTemplate(dataSource());
    }

    /** Adds one of the driver's options, written as name=value. */
    public TestDatabase with(String option) {
        String separator = server == DatabaseServer.H2 ? ";" : url.contains("?") ? "&" : "?";
        return new TestDatabase(server, url + separator + option);
    }

    /** Goes through a proxy on this port, without TLS and named statements, so that the proxy can read each COMMIT. */
    public TestDatabase through(int port) {
        TestDatabase proxied = new TestDatabase(server, url.replace(":" + server.port() + "/", ":" + port + "/"));
        return switch (server) {
            case POSTGRESQL -> proxied.with("sslmode=disable").with("prepareThreshold=0");
            case MYSQL -> proxied.with("sslMode=DISABLED");
            case H2, MARIADB -> proxied;
        };
    }
}
