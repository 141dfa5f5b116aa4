package dev.bookend.test;

import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.internal.scheduler.ManualScheduler;
import dev.bookend.durable.internal.scheduler.TaskScheduling;
import dev.bookend.durable.internal.store.TaskRow;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.util.Assert;
import org.springframework.util.ReflectionUtils;

/**
 * Runs the durable tasks that wait in the table, on the test's thread and in its transaction, if it has one. It needs
 * {@code bookend.durable.auto-startup=false}, which keeps the scheduler off.
 */
public final class WaitingTasks {

    private static final int MOST_ROUNDS = 100;

    private final ManualScheduler table;

    private WaitingTasks(ManualScheduler table) {
        this.table = table;
    }

    /**
     * Returns the waiting tasks of an application.
     *
     * @throws IllegalStateException if it stores no durable tasks, or its scheduler is on
     */
    public static WaitingTasks of(ApplicationContext context) {
        TaskScheduling scheduling =
                context.getBeanProvider(TaskScheduling.class).getIfAvailable();
        Assert.state(
                scheduling != null,
                "This application stores no durable tasks. Use @SpringBootTest with"
                        + " bookend.durable.enabled=true, or in a @WebMvcTest inject RecordingDurableTasks.");
        Assert.state(
                !context.getBean(DurableProperties.class).autoStartup(),
                "The scheduler is on, and would run the tasks first. Set bookend.durable.auto-startup=false for this"
                        + " test.");
        return new WaitingTasks(scheduling.manual());
    }

    /** Returns the tasks that wait, for their first attempt or another, the earliest due first. */
    public List<Waiting> list() {
        return table.list().stream()
                .map(task -> new Waiting(task.kind(), table.payload(task), task.due(), task.failures()))
                .toList();
    }

    /**
     * Makes one attempt at each waiting task, delayed or not, and at those that they enqueue without a delay. One that
     * fails waits for the next call, or is kept as failed, as its policy says.
     *
     * @return the number of attempts
     * @throws Exception what the first failing task threw, once all have run. Later failures are suppressed in it.
     */
    public int runAll() throws Exception {
        return run(table.list());
    }

    /**
     * Like {@link #runAll}, but leaves the tasks whose time has not come.
     *
     * @return the number of attempts
     * @throws Exception what the first failing task threw
     */
    public int runDue() throws Exception {
        return run(due());
    }

    /** Removes every task, the failed ones too, for a test that shares its database with others. */
    public void clear() {
        table.clear();
    }

    private List<TaskRow> due() {
        return table.list().stream()
                .filter(task -> !task.due().isAfter(Instant.now()))
                .toList();
    }

    private int run(List<TaskRow> first) throws Exception {
        List<Throwable> failures = new ArrayList<>();
        int attempts = 0;
        List<TaskRow> round = first;
        for (int rounds = 0; !round.isEmpty(); rounds++) {
            Assert.state(rounds < MOST_ROUNDS, "Durable tasks still enqueue others after " + MOST_ROUNDS + " rounds");
            for (TaskRow task : round) {
                try {
                    attempts += table.run(task) ? 1 : 0;
                } catch (Exception | AssertionError ex) {
                    failures.add(ex);
                }
            }
            try {
                List<TaskRow> next =
                        due().stream().filter(task -> task.failures() == 0).toList();
                // Rows that a round has left untouched wait for a failed task of their key, or for a bean.
                round = taskIds(next).equals(taskIds(round)) ? List.of() : next;
            } catch (RuntimeException ex) {
                // On PostgreSQL a task may have aborted the test's transaction, and its exception is the one to show.
                failures.add(ex);
                break;
            }
        }
        if (!failures.isEmpty()) {
            // A mock throws the same instance each time, which cannot suppress itself.
            failures.stream().distinct().skip(1).forEach(failures.get(0)::addSuppressed);
            ReflectionUtils.rethrowException(failures.get(0));
        }
        return attempts;
    }

    private static List<String> taskIds(List<TaskRow> rows) {
        return rows.stream().map(TaskRow::taskId).toList();
    }

    /**
     * A task that waits.
     *
     * @param name the name of its kind
     * @param payload what it will be run with, as read back from the table
     * @param dueAt when a scheduler would start it
     * @param failedAttempts how often it has failed
     */
    public record Waiting(String name, @Nullable Object payload, Instant dueAt, int failedAttempts) {}
}
