package dev.bookend.afterresponse;

import dev.bookend.lifecycle.internal.Meters;
import java.util.function.LongConsumer;

/** The timers and counters of after-response work. */
record AfterResponseMeters(
        LongConsumer succeeded,
        LongConsumer failed,
        LongConsumer waited,
        LongConsumer skipped,
        LongConsumer overflow,
        LongConsumer refused,
        LongConsumer dropped) {

    static final String PREFIX = "bookend.after.response";

    static AfterResponseMeters of(Meters meters) {
        String tasks = "Time that after-response tasks and listeners ran";
        return new AfterResponseMeters(
                meters.timer(PREFIX, tasks, "outcome", "success"),
                meters.timer(PREFIX, tasks, "outcome", "failure"),
                meters.timer(PREFIX + ".wait", "Time that a request's after-response work waited for a thread"),
                meters.counter(PREFIX + ".skipped", "Tasks dropped by a failed request, a rollback or a shutdown"),
                meters.counter(PREFIX + ".overflow", "Hand-overs that found the after-response queue full"),
                meters.counter(PREFIX + ".refused", "Requests that got a 503 because the queue was overloaded"),
                meters.counter(PREFIX + ".dropped", "Calls of listener beans that an overloaded queue did not take"));
    }
}
