package dev.bookend.flash;

import dev.bookend.lifecycle.internal.Meters;
import java.util.function.LongConsumer;

/** The series of {@code bookend.flash.messages}. */
record FlashCounters(
        LongConsumer added,
        LongConsumer shown,
        LongConsumer withdrawn,
        LongConsumer expired,
        LongConsumer dropped,
        LongConsumer invalid) {

    static FlashCounters of(Meters meters) {
        return new FlashCounters(
                counter(meters, "added"),
                counter(meters, "shown"),
                counter(meters, "withdrawn"),
                counter(meters, "expired"),
                counter(meters, "dropped"),
                counter(meters, "invalid"));
    }

    /** Counts a message that had nowhere to go. */
    void addedAndDropped() {
        added.accept(1);
        dropped.accept(1);
    }

    private static LongConsumer counter(Meters meters, String event) {
        return meters.counter("bookend.flash.messages", "What became of flash messages", "event", event);
    }
}
