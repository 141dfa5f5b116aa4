package dev.bookend.test;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A {@link DurableTasks} that records each call and runs nothing. A {@code @WebMvcTest} has one as its bean. */
public final class RecordingDurableTasks implements DurableTasks {

    private final List<Enqueued> enqueued = new CopyOnWriteArrayList<>();

    /** Creates one that has recorded nothing. */
    public RecordingDurableTasks() {}

    @Override
    public <P> void enqueue(DurableTask<P> task, P payload) {
        enqueued.add(new Enqueued(task, payload));
    }

    /** Returns the calls in order. With no transaction to roll back, a failed request's are there too. */
    public List<Enqueued> enqueued() {
        return List.copyOf(enqueued);
    }

    /** Forgets the calls, for a test that shares its application context with others. */
    public void clear() {
        enqueued.clear();
    }

    /**
     * One call of {@link #enqueue}.
     *
     * @param task the task, which may be a mock
     * @param payload what it was to be run with
     */
    public record Enqueued(DurableTask<?> task, Object payload) {}
}
