package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.catchThrowable;

import com.zaxxer.hikari.SQLExceptionOverride;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Fork;
import dev.bookend.support.TestDatabase;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;

/** The tables of {@link Entry} on each database, reached past the application's pool. */
enum EntryDatabase {
    H2(DatabaseServer.H2, "select session_id()", "call abort_session(%d)"),
    POSTGRESQL(DatabaseServer.POSTGRESQL, "select pg_backend_pid()", "select pg_terminate_backend(%d, 10000)"),
    MARIADB(DatabaseServer.MARIADB, "select connection_id()", "kill connection %d");

    private static final String NAME = Fork.own("bookend_tx");

    /** Asks a connection for the number by which it can be killed. */
    final String sessionQuery;

    private final DatabaseServer server;

    private final String kill;

    EntryDatabase(DatabaseServer server, String sessionQuery, String kill) {
        this.server = server;
        this.sessionQuery = sessionQuery;
        this.kill = kill;
    }

    /** Makes the tables anew, and returns the properties of an application that uses them. */
    Map<String, Object> fresh() {
        TestDatabase database = server.create(NAME);
        if (database.server() == DatabaseServer.MYSQL) {
            // MySQL has no sequences, so Hibernate counts in a table.
            execute(
                    "drop table if exists entry_seq",
                    "create table entry_seq (next_val bigint)",
                    "insert into entry_seq values (1)");
        } else {
            execute("drop sequence if exists entry_seq", "create sequence entry_seq start with 1 increment by 50");
        }
        execute(
                "drop table if exists entry_tags",
                "drop table if exists entry",
                "create table entry (id bigint primary key, name varchar(80) unique, note varchar(80), version int)",
                "create table entry_tags (entry_id bigint, tags varchar(80))",
                "insert into entry values (-1, 'taken', 'old', 0)");
        return Map.of(
                "test.database",
                name(),
                "spring.datasource.url",
                (this == POSTGRESQL ? database.with("ApplicationName=" + NAME) : database).url(),
                "spring.datasource.username",
                database.user(),
                "spring.datasource.hikari.exception-override-class-name",
                KilledSession.class.getName(),
                "spring.jpa.hibernate.ddl-auto",
                "none");
    }

    void kill(long session) {
        execute(kill.formatted(session));
    }

    Class<? extends Connection> driversConnection() {
        try (Connection connection = connect()) {
            return connection.getClass();
        } catch (SQLException ex) {
            throw new IllegalStateException(ex);
        }
    }

    /**
     * Has another transaction lock the second entry and then wait for the first, which the caller has locked. When the
     * caller asks for the second, it most likely loses a deadlock. The result completes when the rival has rolled back.
     */
    Future<?> deadlock(String first, String second) throws SQLException {
        Connection connection = connect();
        JdbcTemplate rival = new JdbcTemplate(new SingleConnectionDataSource(connection, true));
        connection.setAutoCommit(false);
        try {
            rival.queryForList("select id from entry where name = ? for update nowait", second);
        } catch (DataAccessException ex) {
            connection.close();
            throw ex;
        }
        // InnoDB picks the transaction that has done less, and PostgreSQL the one whose timer ends first.
        for (int i = 0; i < 40; i++) {
            rival.update("update entry set version = version + 1 where name = ?", second);
        }
        return CompletableFuture.runAsync(
                () -> {
                    try (connection) {
                        catchThrowable(
                                () -> rival.update("update entry set version = version + 1 where name = ?", first));
                        connection.rollback();
                    } catch (SQLException ex) {
                        throw new IllegalStateException(ex);
                    }
                },
                task -> new Thread(task).start());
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
        return server.database(NAME).dataSource().getConnection();
    }

    /** Hikari does not know H2's code for a session that was killed, and would hand the connection out again. */
    public static class KilledSession implements SQLExceptionOverride {

        @java.lang.Override
        public Override adjudicate(SQLException failure) {
            return failure.getErrorCode() == 90121 ? Override.MUST_EVICT : Override.CONTINUE_EVICT;
        }
    }
}
