package dev.bookend.idempotency;

import dev.bookend.support.Fork;
import dev.bookend.support.MySql;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

/** A database of these tests' own, reached past the application's pool. */
enum Database {
    // By default it gives up on a lock after two seconds.
    H2(0, "sa", "jdbc:h2:mem:bookend_keys;DB_CLOSE_DELAY=-1;LOCK_TIMEOUT=30000"),
    // Without TLS and named statements, so that the proxy can read each COMMIT.
    POSTGRESQL(
            5432,
            "postgres",
            "jdbc:postgresql://127.0.0.1:%d/test?currentSchema=" + Fork.own("bookend_keys")
                    + "&sslmode=disable&prepareThreshold=0"),
    MARIADB(3306, "root", "jdbc:mariadb://127.0.0.1:%d/" + Fork.own("bookend_keys") + "?createDatabaseIfNotExist=true"),
    MYSQL(
            Integer.getInteger(MySql.PORT, 0),
            "root",
            "jdbc:mysql://127.0.0.1:%d/" + Fork.own("bookend_keys")
                    + "?createDatabaseIfNotExist=true&sslMode=DISABLED&useLocalSessionState=true");

    final int port;

    private final String user;

    private final String url;

    Database(int port, String user, String url) {
        this.port = port;
        this.user = user;
        this.url = url;
    }

    DataSource dataSource() {
        return new DriverManagerDataSource(url.formatted(port), user, "");
    }

    JdbcTemplate jdbc() {
        return new JdbcTemplate(dataSource());
    }

    void reset() {
        JdbcTemplate jdbc = jdbc();
        if (this == POSTGRESQL) {
            jdbc.execute("create schema if not exists " + Fork.own("bookend_keys"));
        }
        for (String table : List.of("bookend_idempotency", "bookend_tasks", "purchase", "task_run")) {
            jdbc.execute("drop table if exists " + table);
        }
        // Nothing but the name of a run is unique, so only the key can prevent a second row.
        jdbc.execute("create table purchase (run varchar(40) primary key, intent varchar(40))");
        jdbc.execute("create table task_run (run varchar(40))");
    }

    /** Those of an application that reaches the database on this port. */
    Map<String, Object> properties(int through) {
        return Map.of(
                "spring.datasource.url",
                url.formatted(through),
                "spring.datasource.username",
                user,
                "bookend.idempotency.initialize-schema",
                this == H2 ? "embedded" : "always");
    }
}
