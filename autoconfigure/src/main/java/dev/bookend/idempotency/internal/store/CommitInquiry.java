package dev.bookend.idempotency.internal.store;

import dev.bookend.transaction.internal.resource.CommitOutcome;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;

/**
 * Asks the database what became of a transaction whose COMMIT got no answer. That its key cannot be found proves
 * nothing, since the COMMIT may still be on its way. That the key can be inserted does.
 *
 * <p>It runs on the request's thread, whose state may decide which database a {@code DataSource} leads to.
 */
public record CommitInquiry(KeyTable table, KeyRow row, WaitLimit limit) {

    private static final Logger logger = LoggerFactory.getLogger(CommitInquiry.class);

    /** Asks until the database answers or the time is up, and never throws. */
    public CommitOutcome outcome() {
        String obstacle;
        do {
            try {
                CommitOutcome outcome = askInTime();
                if (outcome != CommitOutcome.UNKNOWN) {
                    logger.warn(
                            "The connection was lost during COMMIT, and the request's idempotency key shows that the"
                                    + " transaction {}",
                            outcome == CommitOutcome.COMMITTED ? "has committed" : "was rolled back");
                    return outcome;
                }
                obstacle = "its key is still locked";
            } catch (SQLException | RuntimeException ex) {
                obstacle = NestedExceptionUtils.getMostSpecificCause(ex).toString();
            }
        } while (limit.pause());
        logger.warn(
                "The connection was lost during COMMIT, and what became of the transaction was not found out within"
                        + " bookend.idempotency.wait: {}",
                obstacle);
        return CommitOutcome.UNKNOWN;
    }

    /** Interrupts the thread when the time is up, since nothing else stops a pool's long wait for a connection. */
    private CommitOutcome askInTime() throws SQLException {
        Thread thread = Thread.currentThread();
        CompletableFuture<Boolean> inTime = new CompletableFuture<>();
        CompletableFuture<Void> alarm = inTime.completeOnTimeout(false, limit.millisLeft(), TimeUnit.MILLISECONDS)
                .thenAccept(done -> {
                    if (!done) {
                        thread.interrupt();
                    }
                });
        try (Connection connection = table.newConnection()) {
            return ask(connection);
        } finally {
            if (!inTime.complete(true)) {
                alarm.join();
                Thread.interrupted();
            }
        }
    }

    private CommitOutcome ask(Connection connection) throws SQLException {
        int networkTimeout = connection.getNetworkTimeout();
        boolean autoCommit = connection.getAutoCommit();
        connection.setNetworkTimeout(Runnable::run, (int) limit.millisLeft() + 1);
        connection.setAutoCommit(false);
        try {
            KeyTable keys = table.on(connection);
            if (keys.insert(row, /* patient= */ false)) {
                return CommitOutcome.ROLLED_BACK;
            }
            connection.rollback();
            StoredKey stored = keys.find(row.id());
            if (stored == null) {
                return CommitOutcome.UNKNOWN;
            }
            // A row of another attempt is a repeat's, which could get the key only after this one's rollback.
            return stored.row().attempt().equals(row.attempt()) ? CommitOutcome.COMMITTED : CommitOutcome.ROLLED_BACK;
        } finally {
            connection.rollback();
            connection.setAutoCommit(autoCommit);
            connection.setNetworkTimeout(Runnable::run, networkTimeout);
        }
    }
}
