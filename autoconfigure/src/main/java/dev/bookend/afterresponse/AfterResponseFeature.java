package dev.bookend.afterresponse;

import dev.bookend.afterresponse.TaskEntry.RunCondition;
import dev.bookend.afterresponse.TaskEntry.Work;
import dev.bookend.internal.SessionStore;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Ties a request's tasks to its life: a retry takes them back, and they start once the request is over. */
record AfterResponseFeature(
        Supplier<List<AfterResponseListener>> listeners,
        Transactions transactions,
        PendingTasksRunner runner,
        WorkQueue queue)
        implements Feature {

    /** Comes after the log line and Actuator, since a full queue can make the thread wait here. */
    @Override
    public int getOrder() {
        return LOG_LINE + 200;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        if (transactions.active()) {
            // A transaction that is older than the request, such as a test's, must not decide the request's tasks.
            transactions.open(PendingTasks.outsideRequest(), runner::offer);
        }
        if (!listeners.get().isEmpty()) {
            // The listeners' context is captured now, since the trace has ended when the request is over.
            exchange.state(TaskContext.class, runner.carriers()::captureDiagnostics);
        }
    }

    @Override
    public void admit(Exchange exchange) {
        queue.shedding().beforeHandler(exchange);
    }

    @Override
    public void checkpointTaken(Exchange exchange) {
        exchange.state(PendingTasks.class, PendingTasks::new).startAttempt();
    }

    @Override
    public void checkpointRestored(Exchange exchange) {
        PendingTasks tasks = tasksAtEnd(exchange);
        // After the response, these tasks could remove what the next attempt has made again under the same name.
        runner.runNow(tasks, tasks.discardAttempt());
    }

    /** Notes a transaction of the request that has committed, or may have. */
    static void maybeSaved(@Nullable Exchange exchange) {
        if (exchange != null && exchange.state(Saved.class) == null && !SessionStore.isCommitting()) {
            exchange.state(Saved.class, Saved::new);
        }
    }

    /**
     * Returns the request's tasks as an attempt or the request ends, and tells them whether data may have been saved.
     */
    private PendingTasks tasksAtEnd(Exchange exchange) {
        PendingTasks tasks = exchange.state(PendingTasks.class, PendingTasks::new);
        // Asynchronous work can commit on a thread that knows no request, and even after the request has timed out.
        if (exchange.state(Saved.class) != null || exchange.wentAsync() || transactions.commitsUnseen()) {
            tasks.maybeSaved();
        }
        return tasks;
    }

    @Override
    public void verdictSealed(Exchange exchange) {
        PendingTasks tasks = exchange.state(PendingTasks.class);
        if ((tasks != null && !tasks.isEmpty()) || !listeners.get().isEmpty()) {
            exchange.state(WorkQueue.Notice.class, queue::announce);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        // An asynchronous request needs its PendingTasks even without work: they keep the verdict for a Callable that
        // is still running.
        if (exchange.state(PendingTasks.class) == null && listeners.get().isEmpty() && !exchange.wentAsync()) {
            return;
        }
        PendingTasks tasks = tasksAtEnd(exchange);
        try {
            if (!listeners.get().isEmpty() && !exchange.actuator()) {
                addListeners(tasks, exchange.state(TaskContext.class, runner.carriers()::captureDiagnostics), outcome);
            }
            tasks.release(outcome);
            runner.offerAfterResponse(tasks);
        } finally {
            WorkQueue.Notice notice = exchange.state(WorkQueue.Notice.class);
            if (notice != null) {
                notice.withdraw();
            }
        }
    }

    private void addListeners(PendingTasks tasks, TaskContext context, RequestOutcome outcome) {
        for (AfterResponseListener listener : listeners.get()) {
            tasks.add(new TaskEntry(
                    null,
                    new Work(() -> listener.afterResponse(outcome), context, /* undoes= */ false),
                    RunCondition.IF_THERE_IS_ROOM));
        }
    }

    private record Saved() {}
}
