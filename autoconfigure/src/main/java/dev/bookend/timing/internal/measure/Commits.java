package dev.bookend.timing.internal.measure;

import dev.bookend.internal.SessionStore;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.timing.internal.line.LogKeys;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Counts the read-write transactions that a request commits, which its line shows only if it fails. */
final class Commits implements LogLineContributor {

    private final Exchange exchange;
    private final AtomicInteger count = new AtomicInteger();

    private Commits(Exchange exchange) {
        this.exchange = exchange;
    }

    /** Counts a transaction that this thread has just committed. */
    static void count(@Nullable Exchange exchange) {
        if (exchange != null && exchange.stage() != Exchange.Stage.OVER && !SessionStore.isCommitting()) {
            exchange.state(Commits.class, () -> new Commits(exchange)).count.incrementAndGet();
        }
    }

    @Override
    public void describe(BiConsumer<String, Object> facts) {
        if (exchange.failing()) {
            facts.accept(LogKeys.COMMITS, count.get());
        }
    }
}
