package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.PostgreSqlDriver;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.UnexpectedRollbackException;

/**
 * Fails the commit of a transaction that an SQL error has ended, although the application caught the error. PostgreSQL
 * would answer that COMMIT with a rollback. MySQL, MariaDB and H2 would commit only what came after the error.
 */
final class CaughtSqlErrors {

    private static final String ABORTED =
            "A statement failed and its exception was caught, but the database has aborted"
                    + " the whole transaction. Let the exception through, or run the statement in a REQUIRES_NEW"
                    + " transaction";

    private static final String MARKER = "bookend_marker";

    /** PostgreSQL's answer to each statement after the one that failed. */
    private static final String ALREADY_ABORTED = "25P02";

    private static final int INNODB_LOCK_TIMEOUT = 1205;

    /** The latest error, or the one that has ended the transaction. */
    private @Nullable SQLException error;

    private boolean ended;
    private boolean lockTimedOut;

    /** Whether a savepoint has been set that vanishes if the transaction ends unseen. */
    private boolean marked;

    private int savepointsSinceMarker;

    void add(SQLException failure) {
        if (!ended && (error == null || !ALREADY_ABORTED.equals(failure.getSQLState()))) {
            error = failure;
            // MySQL's driver gives a lock time-out the SQLSTATE of a deadlock.
            boolean timeOut = failure.getErrorCode() == INNODB_LOCK_TIMEOUT;
            ended = !timeOut && SqlFailureClassifier.endsTransaction(failure);
            lockTimedOut |= timeOut;
        }
    }

    /** Prepares for errors that nobody will report. Returns whether this database can be asked about those. */
    boolean expectUnseen(Connection connection) throws SQLException {
        if (!marked && Dialect.of(connection.getMetaData()).isInnoDb()) {
            execute(connection, "savepoint " + MARKER);
            marked = true;
        }
        return marked || PostgreSqlDriver.isBehind(connection);
    }

    /** Follows the application's savepoints, since the end of an earlier one takes the marker along. */
    void afterSavepointCall(String method, Connection connection) throws SQLException {
        if (!marked) {
            return;
        }
        if (method.equals("setSavepoint")) {
            savepointsSinceMarker++;
        } else if (savepointsSinceMarker == 0) {
            execute(connection, "savepoint " + MARKER);
        } else if (method.equals("releaseSavepoint")) {
            savepointsSinceMarker--;
        }
    }

    /** Throws unless the transaction is still the one that began, with all of its writes. */
    void checkTransactionSurvived(Connection connection) throws SQLException {
        if (PostgreSqlDriver.isBehind(connection) ? PostgreSqlDriver.hasAborted(connection) : hasEnded(connection)) {
            throw error != null
                    ? new UnexpectedRollbackException(ABORTED, error)
                    : new UnexpectedRollbackException(ABORTED);
        }
    }

    private boolean hasEnded(Connection connection) {
        try {
            if (marked && !ended) {
                execute(connection, "release savepoint " + MARKER);
                execute(connection, "savepoint " + MARKER);
            }
            Dialect dialect = error != null && !ended ? Dialect.of(connection.getMetaData()) : Dialect.OTHER;
            if (dialect == Dialect.POSTGRESQL) {
                // Only a statement can ask a driver other than PostgreSQL's own. In an aborted transaction, it fails.
                execute(connection, "select 1");
            } else if (lockTimedOut && !ended) {
                // On SQL Server, the code of InnoDB's lock time-out means a deadlock.
                ended = !dialect.isInnoDb() || rollsBackOnLockTimeout(connection);
            }
        } catch (SQLException ex) {
            error = error != null ? error : ex;
            ended = true;
        }
        return ended;
    }

    private static boolean rollsBackOnLockTimeout(Connection connection) throws SQLException {
        try (Statement statement = connection.createStatement();
                ResultSet setting = statement.executeQuery("select @@innodb_rollback_on_timeout")) {
            return !setting.next() || setting.getBoolean(1);
        }
    }

    private static void execute(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }
}
