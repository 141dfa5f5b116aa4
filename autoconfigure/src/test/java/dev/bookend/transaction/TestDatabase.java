package dev.bookend.transaction;

import com.zaxxer.hikari.SQLExceptionOverride;
import dev.bookend.support.Fork;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;

/** A database that the tests run on, reached past the application's pool. */
enum TestDatabase {
    H2("jdbc:h2:mem:bookend_tx;DB_CLOSE_DELAY=-1", "sa", "select session_id()", "call abort_session(%d)"),
    POSTGRESQL(
            "jdbc:postgresql://127.0.0.1:5432/test?currentSchema=%1$s&ApplicationName=%1$s"
                    .formatted(Fork.own("bookend_tx")),
            "postgres",
            "select pg_backend_pid()",
            "select pg_terminate_backend(%d, 10000)"),
    MARIADB(
            "jdbc:mariadb://127.0.0.1:3306/%s?createDatabaseIfNotExist=true".formatted(Fork.own("bookend_tx")),
            "root",
            "select connection_id()",
            "kill connection %d");

    /** Asks a connection for the number by which it can be killed. */
    final String sessionQuery;

    private final String url;

    private final String user;

    private final String kill;

    TestDatabase(String url, String user, String sessionQuery, String kill) {
        this.url = url;
        this.user = user;
        this.sessionQuery = sessionQuery;
        this.kill = kill;
    }

    /** Makes the tables anew, and returns the properties of an application that uses them. */
    Map<String, Object> fresh() {
        if (this == POSTGRESQL) {
            execute("create schema if not exists " + Fork.own("bookend_tx"));
        }
        execute(
                "drop table if exists entry_tags",
                "drop table if exists entry",
                "drop sequence if exists entry_seq",
                "create sequence entry_seq start with 1 increment by 50",
                "create table entry (id bigint primary key, name varchar(80) unique, note varchar(80), version int)",
                "create table entry_tags (entry_id bigint, tags varchar(80))",
                "insert into entry values (-1, 'taken', 'old', 0)");
        return Map.of(
                "test.database",
                name(),
                "spring.datasource.url",
                url,
                "spring.datasource.username",
                user,
                "spring.datasource.hikari.exception-override-class-name",
                KilledSession.class.getName(),
                "spring.jpa.hibernate.ddl-auto",
                "none");
    }

    void kill(long session) {
        execute(kill.formatted(session));
    }

    boolean has(String name) {
        return "1".equals(query("select count(*) from entry where name = '" + name + "'"));
    }

    String query(String sql) {
        try (Connection connection = connect();
                ResultSet result = connection.createStatement().executeQuery(sql)) {
            return result.next() ? result.getString(1) : null;
        } catch (SQLException ex) {
            throw new IllegalStateException(ex);
        }
    }

    void execute(String... statements) {
        try (Connection connection = connect();
                Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        } catch (SQLException ex) {
            throw new IllegalStateException(ex);
        }
    }

    Connection connect() throws SQLException {
        return DriverManager.getConnection(url.replace("ApplicationName=", "ApplicationName=test_"), user, "");
    }

    /** Hikari does not know H2's code for a session that was killed, and would hand the connection out again. */
    public static class KilledSession implements SQLExceptionOverride {

        @java.lang.Override
        public Override adjudicate(SQLException failure) {
            return failure.getErrorCode() == 90121 ? Override.MUST_EVICT : Override.CONTINUE_EVICT;
        }
    }
}
