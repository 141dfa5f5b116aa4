package dev.bookend.transaction.internal.resource;

import java.sql.SQLException;
import java.sql.Savepoint;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.datasource.ConnectionHolder;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;

/**
 * A request inside a transaction that is not its own, which is a {@code @Transactional} test's. A savepoint stands in
 * for ours: a plain rollback would doom the test's, JPA refuses {@code NESTED}, and {@code REQUIRES_NEW} leaks rows.
 */
final class SavepointTransaction {

    private final TransactionResources resources;

    private final TransactionStatus status;

    private final boolean doomedBefore;

    private final @Nullable ConnectionHolder holder;
    private final @Nullable Savepoint savepoint;

    SavepointTransaction(TransactionResources resources, TransactionStatus status) {
        this.resources = resources;
        this.status = status;
        this.doomedBefore = status.isRollbackOnly();
        // What the test has prepared must be in the database before the savepoint, or it would go with the request.
        status.flush();
        this.holder = resources.holder();
        try {
            this.savepoint = holder != null ? holder.createSavepoint() : null;
        } catch (SQLException ex) {
            throw new TransactionSystemException("Could not set a savepoint in the enclosing transaction", ex);
        }
    }

    void checkNotDoomed() {
        if (status.isRollbackOnly() && !doomedBefore) {
            throw new UnexpectedRollbackException(
                    "Transaction rolled back because it has been marked as rollback-only");
        }
    }

    void rollback() {
        if (holder == null || savepoint == null) {
            resources.manager().rollback(status);
            return;
        }
        try {
            holder.getConnection().rollback(savepoint);
        } catch (SQLException ex) {
            throw new TransactionSystemException("Could not roll back to the request's savepoint", ex);
        }
        holder.resetRollbackOnly();
        resources.manager().commit(status);
    }
}
