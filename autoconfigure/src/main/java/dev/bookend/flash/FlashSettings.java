package dev.bookend.flash;

import java.time.Clock;

/** What the messages of all requests have in common. */
record FlashSettings(FlashProperties properties, FlashStore store, FlashCounters counters, Clock clock) {}
