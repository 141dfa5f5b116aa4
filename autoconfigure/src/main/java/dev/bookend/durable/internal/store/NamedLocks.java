package dev.bookend.durable.internal.store;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceUtils;
import org.springframework.jdbc.datasource.SingleConnectionDataSource;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** The named locks of MySQL that one transaction has taken. They belong to the session, so they must be released. */
final class NamedLocks implements TransactionSynchronization {

    private static final int NAMED_LOCK_DEADLOCK = 3058;

    private final Set<String> names = new HashSet<>();

    private final JdbcTemplate jdbc;

    private NamedLocks(JdbcTemplate caller) {
        DataSource dataSource = Objects.requireNonNull(caller.getDataSource());
        Connection connection = DataSourceUtils.getConnection(dataSource);
        DataSourceUtils.releaseConnection(connection, dataSource);
        // The caller's template refuses every statement once the transaction has timed out, and so would leak locks.
        this.jdbc = new JdbcTemplate(new SingleConnectionDataSource(connection, true));
    }

    /**
     * Runs a statement once it has the lock, or has waited for it in vain.
     *
     * @param joined the caller's transaction, until whose end the lock is kept, if the statement runs in one
     */
    static void holding(
            JdbcTemplate jdbc,
            String name,
            Duration patience,
            @Nullable CurrentTransaction joined,
            Runnable statement) {
        if (joined != null && TransactionSynchronizationManager.isSynchronizationActive()) {
            joined.synchronization(NamedLocks.class, () -> new NamedLocks(jdbc)).take(name, patience);
            statement.run();
            return;
        }
        NamedLocks locks = new NamedLocks(jdbc);
        try {
            locks.take(name, patience);
            statement.run();
        } finally {
            locks.release();
        }
    }

    private void take(String id, Duration patience) {
        String name = "bookend-" + id;
        try {
            if (names.add(name)) {
                jdbc.update("do get_lock(?, ?)", name, patience.toSeconds());
            }
        } catch (DataAccessException ex) {
            if (!(ex.getCause() instanceof SQLException cause && cause.getErrorCode() == NAMED_LOCK_DEADLOCK)) {
                throw ex;
            }
        }
    }

    /** Releases the locks a moment early, since Hibernate may give the connection back as the transaction ends. */
    @Override
    public void beforeCompletion() {
        release();
    }

    private void release() {
        if (!names.isEmpty()) {
            jdbc.update(
                    "do " + String.join(", ", Collections.nCopies(names.size(), "release_lock(?)")), names.toArray());
            names.clear();
        }
    }
}
