package dev.bookend.durable;

import dev.bookend.lifecycle.internal.SetupException;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/**
 * What rules out an application's own scheduler before {@link SchedulerCheck}, which needs a recent one, can ask it.
 */
final class SchedulerRequirements {

    private static final String ALTERNATIVE =
            ", or set bookend.durable.use-application-scheduler to false, so that Bookend runs its own on the table"
                    + " bookend_tasks.";

    private SchedulerRequirements() {}

    static void verify(Set<String> limitedKinds, @Nullable ClassLoader classLoader) {
        if (!ClassUtils.isPresent("com.github.kagkarlsson.scheduler.ExecutionTimeAndId", classLoader)) {
            throw new SetupException(
                    "Durable tasks need db-scheduler 16.5 or later to run on the application's Scheduler.",
                    "Upgrade com.github.kagkarlsson:db-scheduler" + ALTERNATIVE);
        }
        if (!limitedKinds.isEmpty()) {
            throw new SetupException(
                    "The durable tasks " + limitedKinds
                            + " have a concurrency of their own, which the application's Scheduler cannot keep: it"
                            + " runs all kinds on the same threads.",
                    "Remove the concurrency from bookend.durable.tasks" + ALTERNATIVE);
        }
    }
}
