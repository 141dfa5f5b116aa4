package dev.bookend.durable.internal.store;

import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;

/** Waits for a lock in Java, by repeating a statement that fails alone when it cannot have one. */
final class LockRetries {

    private static final long LONGEST_PAUSE_MILLIS = 200;

    private LockRetries() {}

    /**
     * Returns the statement's result, or nothing if the patience has run out.
     *
     * @param isLock tells from the database's error code whether a lock was in the way
     */
    static <T> Optional<T> repeat(Duration patience, IntPredicate isLock, Supplier<T> statement) {
        long start = System.nanoTime();
        long pause = 10;
        while (System.nanoTime() - start < patience.toNanos()) {
            try {
                return Optional.of(statement.get());
            } catch (DataAccessException ex) {
                if (!(ex.getCause() instanceof SQLException cause && isLock.test(cause.getErrorCode()))) {
                    throw ex;
                }
            }
            try {
                Thread.sleep(pause);
            } catch (InterruptedException ex) {
                Thread.currentThread().interrupt();
                throw new CannotAcquireLockException("Interrupted while another transaction had the task's key", ex);
            }
            pause = Math.min(2 * pause, LONGEST_PAUSE_MILLIS);
        }
        return Optional.empty();
    }
}
