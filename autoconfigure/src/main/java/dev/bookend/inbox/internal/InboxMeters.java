package dev.bookend.inbox.internal;

import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongConsumer;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Counts the deliveries of each source. */
final class InboxMeters {

    /** A source may come from the message, as that of a CloudEvent does, so the tag's values are limited. */
    private static final int MAX_SOURCES = 100;

    private static final int MAX_SOURCE_LENGTH = 100;

    private final Map<String, Counters> bySource = new ConcurrentHashMap<>();

    private final Meters meters;

    private final CurrentTransaction transaction;

    InboxMeters(Meters meters, CurrentTransaction transaction) {
        this.meters = meters;
        this.transaction = transaction;
    }

    /** Counts at the commit, since a delivery that is rolled back leaves the next one to be the first. */
    void first(String source) {
        LongConsumer counter = countersOf(source).first();
        if (TransactionSynchronizationManager.isSynchronizationActive()) {
            transaction
                    .synchronization(CountAtCommit.class, CountAtCommit::new)
                    .counters
                    .add(counter);
        } else {
            counter.accept(1);
        }
    }

    void duplicate(String source) {
        countersOf(source).duplicate().accept(1);
    }

    private Counters countersOf(String source) {
        Counters known = bySource.get(source);
        return known != null ? known : register(source);
    }

    private synchronized Counters register(String source) {
        boolean fits =
                bySource.containsKey(source) || (bySource.size() < MAX_SOURCES && source.length() <= MAX_SOURCE_LENGTH);
        return bySource.computeIfAbsent(
                fits ? source : "OTHER", tag -> new Counters(counter(tag, "first"), counter(tag, "duplicate")));
    }

    private LongConsumer counter(String source, String outcome) {
        return meters.counter(
                "bookend.inbox", "Deliveries of messages to the inbox", "source", source, "outcome", outcome);
    }

    private record Counters(LongConsumer first, LongConsumer duplicate) {}

    /** Spring sorts all synchronizations at each look, so the messages of one transaction share this one. */
    private static final class CountAtCommit implements TransactionSynchronization {

        private final List<LongConsumer> counters = new ArrayList<>();

        @Override
        public void afterCompletion(int status) {
            if (status == STATUS_COMMITTED) {
                counters.forEach(counter -> counter.accept(1));
            }
        }
    }
}
