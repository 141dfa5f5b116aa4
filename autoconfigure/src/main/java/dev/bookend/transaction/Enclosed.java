package dev.bookend.transaction;

import java.sql.Savepoint;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;

/**
 * A request inside a transaction that is not its own, which is a {@code @Transactional} test's. A savepoint stands in
 * for ours: a plain rollback would doom the test's, JPA refuses {@code NESTED}, and {@code REQUIRES_NEW} leaks rows.
 */
final class Enclosed {

    private final Database database;

    private final TransactionStatus status;

    private final boolean doomedBefore;

    private final @Nullable Savepoint savepoint;

    Enclosed(Database database, TransactionStatus status) {
        this.database = database;
        this.status = status;
        this.doomedBefore = status.isRollbackOnly();
        // What the test has prepared must be in the database before the savepoint, or it would go with the request.
        status.flush();
        JdbcConnection connection = database.connection();
        this.savepoint = connection != null ? connection.savepoint() : null;
    }

    void checkNotDoomed() {
        if (status.isRollbackOnly() && !doomedBefore) {
            throw new UnexpectedRollbackException(
                    "Transaction rolled back because it has been marked as rollback-only");
        }
    }

    void rollback() {
        JdbcConnection connection = database.connection();
        if (connection != null && savepoint != null) {
            connection.rollBackTo(savepoint);
            database.manager().commit(status);
        } else {
            database.manager().rollback(status);
        }
    }
}
