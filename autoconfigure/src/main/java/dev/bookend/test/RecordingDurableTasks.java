package dev.bookend.test;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskOptions;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.springframework.util.Assert;

/** A {@link DurableTasks} that records each call and runs nothing. A {@code @WebMvcTest} has one as its bean. */
public final class RecordingDurableTasks implements DurableTasks {

    private final List<Scheduled> scheduled = new ArrayList<>();

    private final List<Cancelled> cancelled = new ArrayList<>();

    /** The kinds and keys that a real table would have. */
    private final Set<List<Object>> waiting = new HashSet<>();

    /** Creates one that has recorded nothing. */
    public RecordingDurableTasks() {}

    @Override
    public synchronized <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        String key = options.key();
        scheduled.add(new Scheduled(task, payload, options));
        if (key != null) {
            waiting.add(identify(task, key));
        }
    }

    /** Returns {@code true} if a task of this kind and key has been enqueued here and not yet cancelled. */
    @Override
    public synchronized boolean cancel(DurableTask<?> task, String key) {
        Assert.hasText(key, "The key of a durable task must not be null or blank");
        cancelled.add(new Cancelled(task, key));
        return waiting.remove(identify(task, key));
    }

    /** Identifies a task by its name, or by itself if it is a mock, which has none. */
    private static List<Object> identify(DurableTask<?> task, String key) {
        return List.of(Objects.requireNonNullElse(task.name(), task), key);
    }

    /**
     * Returns the calls of {@code enqueue} in order. A failed request's are there too, and so are those that repeat a
     * key or were cancelled.
     */
    public synchronized List<Enqueued> enqueued() {
        return scheduled.stream()
                .map(call -> new Enqueued(call.task(), call.payload()))
                .toList();
    }

    /** Returns the same calls as {@link #enqueued}, with their options. */
    public synchronized List<Scheduled> scheduled() {
        return List.copyOf(scheduled);
    }

    /** Returns the calls of {@link #cancel} in order, whether they found a task or not. */
    public synchronized List<Cancelled> cancelled() {
        return List.copyOf(cancelled);
    }

    /** Forgets the calls, for a test that shares its application context with others. */
    public synchronized void clear() {
        scheduled.clear();
        cancelled.clear();
        waiting.clear();
    }

    /**
     * One call of {@link #enqueue}.
     *
     * @param task the task, which may be a mock
     * @param payload what it was to be run with
     */
    public record Enqueued(DurableTask<?> task, Object payload) {}

    /**
     * One call of {@link #enqueue}, with its options.
     *
     * @param task the task, which may be a mock
     * @param payload what it was to be run with
     * @param options as they were given, or {@link TaskOptions#now()}
     */
    public record Scheduled(DurableTask<?> task, Object payload, TaskOptions options) {}

    /**
     * One call of {@link #cancel}.
     *
     * @param task the task, which may be a mock
     * @param key the key
     */
    public record Cancelled(DurableTask<?> task, String key) {}
}
