package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.ExceptionCauses;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransientConnectionException;
import java.util.List;
import java.util.Objects;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.transaction.HeuristicCompletionException;
import org.springframework.transaction.TransactionTimedOutException;

/** Tells kinds of database failure apart. It goes by SQLSTATE, which survives every layer's translation. */
public final class SqlFailureClassifier {

    private SqlFailureClassifier() {}

    /** Whether this is a deadlock, a serialization failure, or a failure of the handler's own choice. */
    public static boolean worthRetrying(Throwable failure, List<Class<? extends Throwable>> others) {
        return ExceptionCauses.of(failure)
                .anyMatch(cause -> cause instanceof PessimisticLockingFailureException
                        || (cause instanceof SQLException sql && isConflict(sql))
                        || others.stream().anyMatch(type -> type.isInstance(cause)));
    }

    /** A deadlock, a serialization failure, or a wait for a lock that has run out. */
    public static boolean isContention(SQLException failure) {
        return isConflict(failure) || lockNotGranted(failure);
    }

    private static boolean isConflict(SQLException failure) {
        // MariaDB has no SQLSTATE of its own for a row that has changed since the transaction's snapshot.
        return List.of("40001", "40P01").contains(state(failure))
                || (failure.getErrorCode() == 1020 && state(failure).equals("HY000"));
    }

    /**
     * Whether the database, unless it is PostgreSQL, has rolled back the whole transaction and may carry on with a new
     * one. After a lost connection, some drivers do that on another.
     */
    static boolean endsTransaction(SQLException failure) {
        // InnoDB also rolls back when its lock table is full.
        return state(failure).startsWith("40")
                || state(failure).startsWith("08")
                || isConflict(failure)
                || (failure.getErrorCode() == 1206 && state(failure).equals("HY000"));
    }

    /** Whether a wait for a lock has run out, on PostgreSQL, on InnoDB or on H2. */
    static boolean lockNotGranted(SQLException failure) {
        return state(failure).equals("55P03") || failure.getErrorCode() == 1205 || failure.getErrorCode() == 50200;
    }

    /** Whether a statement was refused or cancelled because the time of its transaction had run out. */
    public static boolean timedOut(Throwable failure) {
        return ExceptionCauses.of(failure)
                .anyMatch(cause -> cause instanceof TransactionTimedOutException
                        || cause instanceof SQLTimeoutException
                        // PostgreSQL's cancelled query, and MariaDB's interrupted one.
                        || (cause instanceof SQLException sql
                                && List.of("57014", "70100").contains(state(sql)))
                        || (cause.getClass().getName().equals("org.hibernate.TransactionException")
                                && String.valueOf(cause.getMessage()).contains("timeout expired")));
    }

    /** Whether the database may have committed without our hearing of it, given this failure of COMMIT itself. */
    static boolean leavesDoubt(Throwable failure) {
        return ExceptionCauses.of(failure)
                .anyMatch(cause -> cause instanceof HeuristicCompletionException
                        || cause instanceof DataAccessResourceFailureException
                        || (cause instanceof SQLException sql && lostContact(sql)));
    }

    private static boolean lostContact(SQLException failure) {
        String state = state(failure);
        return failure instanceof SQLNonTransientConnectionException
                || failure instanceof SQLTransientConnectionException
                || failure instanceof SQLRecoverableException
                || failure instanceof SQLTimeoutException
                || state.isEmpty()
                // Connection exception, PostgreSQL's operator intervention, and MariaDB's killed connection.
                || state.startsWith("08")
                || state.startsWith("57")
                || state.equals("70100")
                // Statement completion unknown.
                || state.equals("40003");
    }

    private static String state(SQLException failure) {
        return Objects.requireNonNullElse(failure.getSQLState(), "");
    }
}
