package dev.bookend.test;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskAttempt;
import dev.bookend.durable.TaskOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

/**
 * A {@link DurableTasks} that records each call and runs nothing. A test's slice has one as its bean. A call is
 * forgotten if its transaction rolls back. A task that is named by its class is recorded as a stand-in, which the
 * records' constructors that take a class also make.
 */
public final class RecordingDurableTasks extends Fake implements DurableTasks {

    private final List<Call> calls = new ArrayList<>();

    private @Nullable TaskAttempt attempt;

    /** Creates one that has recorded nothing. */
    public RecordingDurableTasks() {}

    @Override
    public <P> void enqueue(Class<? extends DurableTask<P>> task, P payload, TaskOptions options) {
        enqueue(new TaskClass<P>(task), payload, options);
    }

    @Override
    public synchronized <P> void enqueue(DurableTask<P> task, P payload, TaskOptions options) {
        calls.add(new Call(new Scheduled(task, payload, options), EnclosingTransaction.ofThisWrite("enqueue")));
    }

    /** Returns {@code true} if a task of this kind and key has been enqueued here and not yet cancelled. */
    @Override
    public synchronized boolean cancel(DurableTask<?> task, String key) {
        Assert.hasText(key, "The key of a durable task must not be null or blank");
        Object kind = kindOf(task);
        boolean waiting = false;
        for (Record earlier : standing(Record.class)) {
            if (earlier instanceof Scheduled call
                    && key.equals(call.options().key())
                    && kind.equals(kindOf(call.task()))) {
                waiting = true;
            } else if (earlier instanceof Cancelled call
                    && key.equals(call.key())
                    && kind.equals(kindOf(call.task()))) {
                waiting = false;
            }
        }
        calls.add(new Call(new Cancelled(task, key), EnclosingTransaction.ofThisWrite("cancel")));
        return waiting;
    }

    @Override
    public boolean cancel(Class<? extends DurableTask<?>> task, String key) {
        return cancel(new TaskClass<>(task), key);
    }

    /** Returns what was given to {@link #setCurrentAttempt}, and throws like the real one if nothing was. */
    @Override
    public synchronized TaskAttempt currentAttempt() {
        Assert.state(attempt != null, "No attempt is set. Call setCurrentAttempt before the test runs the task.");
        return attempt;
    }

    /** Sets what {@link #currentAttempt} returns, for a test that calls a task's {@code run} itself. */
    public synchronized void setCurrentAttempt(String id, int number, boolean last) {
        attempt = new FixedAttempt(id, number, last);
    }

    /** Identifies a task by its name, or by itself if it is a mock, which has none. */
    private static Object kindOf(DurableTask<?> task) {
        return Objects.requireNonNullElse(task.name(), task);
    }

    /** Returns the calls of one type that no rollback has undone. */
    private <T> List<T> standing(Class<T> type) {
        return calls.stream()
                .filter(call -> !call.transaction().rolledBack())
                .map(Call::made)
                .filter(type::isInstance)
                .map(type::cast)
                .toList();
    }

    /** Returns the calls of {@code enqueue} in order, including those that repeat a key or were cancelled. */
    public synchronized List<Enqueued> enqueued() {
        return scheduled().stream()
                .map(call -> new Enqueued(call.task(), call.payload()))
                .toList();
    }

    /** Returns the same calls as {@link #enqueued}, with their options. */
    public synchronized List<Scheduled> scheduled() {
        return standing(Scheduled.class);
    }

    /** Returns the calls of {@link #cancel} in order, whether they found a task or not. */
    public synchronized List<Cancelled> cancelled() {
        return standing(Cancelled.class);
    }

    /** Forgets the calls so far. If this fake is a bean, that also happens after each test. */
    public synchronized void clear() {
        calls.clear();
        attempt = null;
    }

    @Override
    void reset() {
        clear();
    }

    /**
     * One call of {@link #enqueue}.
     *
     * @param task the task, which may be a mock
     * @param payload what it was to be run with
     */
    public record Enqueued(DurableTask<?> task, Object payload) {

        /** Creates the record of a call that named the task by its class. */
        public Enqueued(Class<? extends DurableTask<?>> task, Object payload) {
            this(new TaskClass<>(task), payload);
        }
    }

    /**
     * One call of {@link #enqueue}, with its options.
     *
     * @param task the task, which may be a mock
     * @param payload what it was to be run with
     * @param options as they were given, or {@link TaskOptions#now()}
     */
    public record Scheduled(DurableTask<?> task, Object payload, TaskOptions options) {

        /** Creates the record of a call that named the task by its class. */
        public Scheduled(Class<? extends DurableTask<?>> task, Object payload, TaskOptions options) {
            this(new TaskClass<>(task), payload, options);
        }
    }

    /**
     * One call of {@link #cancel}.
     *
     * @param task the task, which may be a mock
     * @param key the key
     */
    public record Cancelled(DurableTask<?> task, String key) {

        /** Creates the record of a call that named the task by its class. */
        public Cancelled(Class<? extends DurableTask<?>> task, String key) {
            this(new TaskClass<>(task), key);
        }
    }

    private record Call(Record made, EnclosingTransaction transaction) {}

    private record FixedAttempt(String id, int number, boolean last) implements TaskAttempt {}

    /** Stands for the bean of a class, which a test slice need not have. */
    private record TaskClass<P>(Class<?> type) implements DurableTask<P> {

        @Override
        public String name() {
            return type.getName();
        }

        @Override
        public void run(P payload) {
            throw new UnsupportedOperationException("Only the class " + type.getName() + " was recorded, not its bean");
        }
    }
}
