package dev.bookend.transaction.internal.resource;

import java.lang.StackWalker.Option;
import java.util.EnumSet;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.method.support.InvocableHandlerMethod;

/**
 * Flushes JPA where a service call's own transaction would have committed. A flush compares every entity that the
 * request has touched, so thousands of them would take quadratic time. In a long request they therefore thin out. The
 * flush before the commit still catches everything.
 */
public final class ServiceCallFlushes {

    /** The number of a request's first calls, which are flushed whatever that costs. */
    private static final int ALWAYS_FLUSHED = 100;

    /** How many comparisons of entities each later call pays for. A flush waits until it is paid for. */
    private static final int ENTITIES_PER_CALL = 8;

    private static final String OWN_TABLES = "bookend_";

    /**
     * Looks for a {@code TransactionTemplate} on the stack. For speed, it fetches the frames up to a usual handler in
     * one batch, and has every option on: it then filters no frames, and from Java 22 it looks up no method names.
     */
    private static final StackWalker STACK = StackWalker.getInstance(EnumSet.allOf(Option.class), 26);

    private final LoadedEntities entities;

    private int calls;
    private int lastFlushedCall;
    private boolean listening;
    private boolean inHibernate;

    /** The status of the latest call, if its flush has been put off. */
    private @Nullable TransactionStatus owed;

    ServiceCallFlushes(LoadedEntities entities) {
        this.entities = entities;
    }

    /** Flushes after a service call, or puts that off. It fails in the same way as the call's commit would have. */
    public void afterCall(TransactionStatus status) {
        calls++;
        if (!entities.isOpen() || (isDue() && !inTransactionTemplate())) {
            try {
                flush(status);
            } catch (RuntimeException ex) {
                throw entities.asFromCommit(ex);
            }
            return;
        }
        owed = status;
        if (!listening) {
            listening = true;
            entities.aroundStatements(preparing -> inHibernate = preparing);
        }
    }

    /**
     * Whether to flush now. Hibernate sends inserts before deletes, so a removal is flushed before a later call can
     * reuse its unique values.
     */
    private boolean isDue() {
        return calls <= ALWAYS_FLUSHED
                || (calls - lastFlushedCall) * ENTITIES_PER_CALL >= entities.size()
                || entities.hasQueuedRemovals();
    }

    /**
     * Catches up on a flush that was put off, since a JDBC statement would miss those changes. Hibernate flushes before
     * its own queries by itself, and Bookend's tables do not depend on entities.
     */
    void beforeStatement(@Nullable String sql) {
        TransactionStatus status = owed;
        if (status != null
                && !inHibernate
                && (sql == null || !sql.contains(OWN_TABLES))
                && entities.canFlushNow()
                && !inTransactionTemplate()) {
            flush(status);
        }
    }

    private void flush(TransactionStatus status) {
        owed = null;
        lastFlushedCall = calls;
        status.flush();
    }

    /** Whether the latest service call has been flushed. */
    boolean upToDate() {
        return calls > 0 && lastFlushedCall == calls;
    }

    /**
     * Whether the call is part of a block that would have committed only at its end, and whose entities may be
     * unfinished. Only the stack shows such a block.
     */
    private static boolean inTransactionTemplate() {
        return STACK.walk(frames -> frames.map(StackWalker.StackFrame::getDeclaringClass)
                .takeWhile(type -> type != InvocableHandlerMethod.class)
                .anyMatch(type -> type == TransactionTemplate.class));
    }
}
