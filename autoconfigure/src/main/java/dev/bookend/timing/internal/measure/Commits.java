package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Facts;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/** Counts the read-write transactions that a request commits, which its line shows only if it fails. */
final class Commits implements Facts {

    private static final String SESSION_STORE = "org.springframework.session.jdbc.JdbcIndexedSessionRepository";
    private static final boolean HAS_SESSION_STORE =
            ClassUtils.isPresent(SESSION_STORE, Commits.class.getClassLoader());

    /** The depth of the stack up to the caller of a {@code TransactionTemplate}, with room to spare. */
    private static final int FRAMES_TO_CALLER = 24;

    private final Exchange exchange;
    private final AtomicInteger count = new AtomicInteger();

    private Commits(Exchange exchange) {
        this.exchange = exchange;
    }

    /** Counts a transaction that this thread has just committed. */
    static void count(@Nullable Exchange exchange) {
        if (exchange != null && exchange.stage() != Exchange.Stage.OVER && !bySessionStore()) {
            exchange.state(Commits.class, () -> new Commits(exchange)).count.incrementAndGet();
        }
    }

    /** Spring Session commits even to read a session, and no request transaction would change that. */
    private static boolean bySessionStore() {
        return HAS_SESSION_STORE
                && StackWalker.getInstance()
                        .walk(frames -> frames.limit(FRAMES_TO_CALLER)
                                .anyMatch(frame -> frame.getClassName().startsWith(SESSION_STORE)));
    }

    @Override
    public void describe(BiConsumer<String, Object> facts) {
        if (exchange.failing()) {
            facts.accept(LogKeys.COMMITS, count.get());
        }
    }
}
