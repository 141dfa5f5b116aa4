package dev.bookend.internal;

import org.springframework.util.ClassUtils;

/** Tells the transactions of Spring Session JDBC, which commits even to read a session, from the application's. */
public final class SessionStore {

    private static final String REPOSITORY = "org.springframework.session.jdbc.JdbcIndexedSessionRepository";

    private static final boolean PRESENT = ClassUtils.isPresent(REPOSITORY, SessionStore.class.getClassLoader());

    /** The depth of the stack up to the caller of a {@code TransactionTemplate}, with room to spare. */
    private static final int FRAMES_TO_CALLER = 24;

    private SessionStore() {}

    /** Whether the transaction that this thread is ending is the session store's. */
    public static boolean isCommitting() {
        return PRESENT
                && StackWalker.getInstance()
                        .walk(frames -> frames.limit(FRAMES_TO_CALLER)
                                .anyMatch(frame -> frame.getClassName().startsWith(REPOSITORY)));
    }
}
