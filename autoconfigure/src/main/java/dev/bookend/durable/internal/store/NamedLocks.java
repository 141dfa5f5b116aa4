package dev.bookend.durable.internal.store;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import javax.sql.DataSource;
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
        // The caller's template refuses every statement once the transaction has timed out, and so would leak the
        // locks.
        this.jdbc = new JdbcTemplate(new SingleConnectionDataSource(connection, true));
    }

    /**
     * Runs a statement once it has the lock, or has waited for it in vain.
     *
     * @param joined whether to keep the lock until the caller's transaction ends
     */
    static void holding(JdbcTemplate jdbc, String name, Duration patience, boolean joined, Runnable statement) {
        boolean keep = joined && TransactionSynchronizationManager.isSynchronizationActive();
        NamedLocks locks = keep ? ofTransaction(jdbc) : new NamedLocks(jdbc);
        try {
            locks.take("bookend-" + name, patience);
            statement.run();
        } finally {
            if (!keep) {
                locks.release();
            }
        }
    }

    private static NamedLocks ofTransaction(JdbcTemplate jdbc) {
        for (TransactionSynchronization registered : TransactionSynchronizationManager.getSynchronizations()) {
            if (registered instanceof NamedLocks locks) {
                return locks;
            }
        }
        NamedLocks locks = new NamedLocks(jdbc);
        TransactionSynchronizationManager.registerSynchronization(locks);
        return locks;
    }

    private void take(String name, Duration patience) {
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
