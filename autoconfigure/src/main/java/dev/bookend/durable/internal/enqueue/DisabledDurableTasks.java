package dev.bookend.durable.internal.enqueue;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.TaskOptions;

/** Refuses every call, and says why durable tasks are off. */
public record DisabledDurableTasks(String reason) implements DurableTasks {

    @Override
    public <P> void enqueue(Class<? extends DurableTask<P>> task, P payload, TaskOptions options) {
        throw refusal(task.getSimpleName(), "stored");
    }

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        throw refusal(task.name(), "stored");
    }

    @Override
    public boolean cancel(Class<? extends DurableTask<?>> task, String key) {
        throw refusal(task.getSimpleName(), "cancelled");
    }

    @Override
    public boolean cancel(DurableTask<?> task, String key) {
        throw refusal(task.name(), "cancelled");
    }

    @Override
    public TaskAttempt currentAttempt() {
        throw new IllegalStateException("This thread is running no durable task, since " + reason + ".");
    }

    private IllegalStateException refusal(String task, String action) {
        return new IllegalStateException("Durable task '" + task + "' cannot be " + action + ", since " + reason
                + ". Durable tasks need bookend.durable.enabled=true.");
    }
}
