package dev.bookend.flash;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The messages that one request can see, oldest first: those it brought, then its own. A message that is taken is only
 * marked, since the page that took it may never be sent. It is not thread-safe.
 */
final class PendingMessages {

    static final int MAX_MESSAGES = 100;

    static final int MAX_BYTES = 64 * 1024;

    /** Concurrent requests give their batches the same sequence. */
    private static final Comparator<MessageBatch> OLDEST_FIRST =
            Comparator.comparingLong(MessageBatch::sequence).thenComparingLong(MessageBatch::expiresAt);

    private final List<Entry> entries = new ArrayList<>();

    private int attempt;

    /** All entries before this one have been taken, so that a loop which adds and takes need not read them again. */
    private int takenUpTo;

    PendingMessages(List<MessageBatch> batches) {
        for (MessageBatch batch : MessageOrigin.withoutSuperseded(
                batches.stream().sorted(OLDEST_FIRST).toList())) {
            batch.messages().forEach(message -> entries.add(new Entry(message, batch, false, attempt)));
        }
    }

    void add(FlashMessage message, boolean thisResponseOnly) {
        entries.add(new Entry(message, null, thisResponseOnly, attempt));
    }

    List<Entry> waiting(Predicate<Entry> filter) {
        return untaken().filter(filter).toList();
    }

    boolean anyWaiting(Predicate<Entry> filter) {
        return untaken().anyMatch(filter);
    }

    private Stream<Entry> untaken() {
        while (takenUpTo < entries.size() && entries.get(takenUpTo).taken) {
            takenUpTo++;
        }
        return entries.subList(takenUpTo, entries.size()).stream().filter(entry -> !entry.taken);
    }

    void take(Entry entry, boolean forModel) {
        entry.taken = true;
        entry.takenForModel = forModel;
        entry.takenIn = attempt;
    }

    boolean anyTaken() {
        return entries.stream().anyMatch(entry -> entry.taken);
    }

    void putBack(Predicate<Entry> filter) {
        takenUpTo = 0;
        entries.stream().filter(filter).forEach(entry -> entry.taken = false);
    }

    void startAttempt() {
        attempt++;
    }

    /** Undoes the current attempt, and returns the messages that it had added. */
    List<FlashMessage> discardAttempt() {
        entries.forEach(entry -> entry.taken &= entry.takenIn != attempt);
        return remove(entry -> entry.own() && entry.addedIn == attempt);
    }

    List<FlashMessage> removeTaken() {
        return remove(entry -> entry.taken);
    }

    List<FlashMessage> remove(Predicate<Entry> filter) {
        List<FlashMessage> removed = messages(entries.stream().filter(filter).toList());
        entries.removeIf(filter);
        takenUpTo = 0;
        return removed;
    }

    /** Removes the oldest messages that are past the limits. One that is too large by itself pushes out no other. */
    List<FlashMessage> removeExcess() {
        List<FlashMessage> removed = new ArrayList<>(remove(entry -> entry.bytes() > MAX_BYTES));
        int first = entries.size();
        long bytes = 0;
        while (first > 0 && entries.size() - first < MAX_MESSAGES) {
            bytes += entries.get(first - 1).bytes();
            if (bytes > MAX_BYTES) {
                break;
            }
            first--;
        }
        List<Entry> oldest = entries.subList(0, first);
        removed.addAll(messages(oldest));
        oldest.clear();
        return removed;
    }

    /** What is left of each batch that the request brought, without those of which nothing is. */
    List<MessageBatch> remainders() {
        Map<MessageBatch, List<FlashMessage>> left = new LinkedHashMap<>();
        for (Entry entry : entries) {
            if (entry.batch != null) {
                left.computeIfAbsent(entry.batch, batch -> new ArrayList<>()).add(entry.message);
            }
        }
        List<MessageBatch> batches = new ArrayList<>();
        left.forEach((batch, messages) -> batches.add(batch.withMessages(messages)));
        return batches;
    }

    static List<FlashMessage> messages(List<Entry> entries) {
        return entries.stream().map(Entry::message).toList();
    }

    /** A message, with where it came from. */
    static final class Entry {

        private final FlashMessage message;

        private final @Nullable MessageBatch batch;

        private final boolean thisResponseOnly;

        private final int addedIn;

        private boolean taken;

        private boolean takenForModel;
        private int takenIn;

        private Entry(FlashMessage message, @Nullable MessageBatch batch, boolean thisResponseOnly, int addedIn) {
            this.message = message;
            this.batch = batch;
            this.thisResponseOnly = thisResponseOnly;
            this.addedIn = addedIn;
        }

        FlashMessage message() {
            return message;
        }

        @Nullable
        MessageBatch batch() {
            return batch;
        }

        /** Whether this request added it. */
        boolean own() {
            return batch == null;
        }

        boolean thisResponseOnly() {
            return thisResponseOnly;
        }

        /** Whether a {@code @ModelAttribute} method took it, which runs whether or not a page follows. */
        boolean takenForModel() {
            return takenForModel;
        }

        int bytes() {
            return message.category().getBytes(UTF_8).length + message.text().getBytes(UTF_8).length;
        }
    }
}
