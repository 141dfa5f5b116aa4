package dev.bookend.afterresponse;

import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.afterresponse.TaskEntry.RunCondition;
import dev.bookend.afterresponse.TaskEntry.Work;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

/** Notes each call among the right pending tasks, with the condition on which it counts. */
record DefaultAfterResponse(
        CurrentExchange currentExchange, Transactions transactions, PendingTasksRunner runner, LoadShedding shedding)
        implements AfterResponse {

    @Override
    public void run(Task task) {
        note(null, work(task));
    }

    @Override
    public void run(String name, Task task) {
        Assert.hasText(name, "'name' must not be empty");
        note(name, work(task));
    }

    @Override
    public void cancel(String name) {
        Assert.hasText(name, "'name' must not be empty");
        note(name, null);
    }

    @Override
    public void onRollback(Task task) {
        note(null, work(task, /* undoes= */ true));
    }

    @Override
    public void always(AfterResponseListener listener) {
        Assert.notNull(listener, "'listener' must not be null");
        PendingTasks tasks = runner.running() == null ? requestTasks() : null;
        if (tasks == null) {
            throw new IllegalStateException("AfterResponse.always needs a current request, and this thread has none. "
                    + "Call it before handing work to another thread, or use AfterResponse.run.");
        }
        Task task = () -> listener.afterResponse(Objects.requireNonNull(tasks.outcome()));
        tasks.add(new TaskEntry(null, work(task), RunCondition.ALWAYS));
        runner.offer(tasks);
    }

    private Work work(Task task) {
        return work(task, /* undoes= */ false);
    }

    private Work work(Task task, boolean undoes) {
        Assert.notNull(task, "'task' must not be null");
        Exchange exchange = runner.running() == null ? currentExchange.get() : null;
        if (exchange != null
                && !exchange.state(PendingTasks.class, PendingTasks::new).hasWork()) {
            // What the task undoes may have been done already, and a refusal would leave it behind.
            shedding.beforeFirstWork(exchange, /* tooLate= */ undoes || transactions.completing());
        }
        return new Work(task, runner.carriers().captureAll(), undoes);
    }

    /** Notes a task or a cancellation by the rules of "Which tasks run" in the manual's reference. */
    @SuppressWarnings("ReferenceEquality")
    private void note(@Nullable String name, @Nullable Work work) {
        PendingTasks running = runner.running();
        PendingTasks own = running != null ? running : requestTasks();
        PendingTasks tasks = own != null ? own : PendingTasks.outsideRequest();
        Transactions.Open transaction = transactions.open(tasks, runner::offer);
        // A transaction that belongs to other tasks was there before the request, as a test's is under MockMvc.
        if (transaction != null && (own == null || transaction.tasks() == own)) {
            transaction.add(new TaskEntry(name, work, RunCondition.IN_TRANSACTION));
            return;
        }
        boolean inRequest = running == null && own != null;
        tasks.add(new TaskEntry(name, work, conditionWithoutTransaction(inRequest, work)));
        runner.offer(tasks);
    }

    private RunCondition conditionWithoutTransaction(boolean inRequest, @Nullable Work work) {
        if (work != null && work.undoes()) {
            return inRequest ? RunCondition.ON_FAILURE : RunCondition.DROPPED;
        }
        RunCondition afterCommit = transactions.afterCommit();
        if (afterCommit != null) {
            return afterCommit;
        }
        // A task or a job has no verdict to wait for. A cancellation must count even if the request fails, since the
        // task that it cancels may be one that outlasts a failure.
        return inRequest && work != null ? RunCondition.ON_SUCCESS : RunCondition.ALWAYS;
    }

    private @Nullable PendingTasks requestTasks() {
        Exchange exchange = currentExchange.get();
        return exchange != null ? exchange.state(PendingTasks.class, PendingTasks::new) : null;
    }
}
