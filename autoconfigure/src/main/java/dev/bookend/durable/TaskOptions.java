package dev.bookend.durable;

import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

/** When a durable task is due, the key that keeps it from waiting twice, and its label. It is immutable. */
public final class TaskOptions {

    /** The longest delay: more than anyone means, but short of a database's last date. */
    private static final Duration FURTHEST = Duration.ofDays(36_525);

    private static final TaskOptions NOW = new TaskOptions(Duration.ZERO, null, null, null);

    private final Duration delay;

    private final @Nullable Instant time;

    private final @Nullable String key;

    private final @Nullable String label;

    private TaskOptions(Duration delay, @Nullable Instant time, @Nullable String key, @Nullable String label) {
        this.delay = delay;
        this.time = time;
        this.key = key;
        this.label = label;
    }

    /** Returns options for a task that starts as soon as it is committed. */
    public static TaskOptions now() {
        return NOW;
    }

    /** Returns options for a task that is due this long after it is enqueued. A negative delay counts as none. */
    public static TaskOptions after(Duration delay) {
        Assert.notNull(delay, "'delay' must not be null");
        Assert.isTrue(delay.compareTo(FURTHEST) <= 0, () -> "The delay " + delay + " is over 100 years");
        return new TaskOptions(delay.isNegative() ? Duration.ZERO : delay, null, null, null);
    }

    /** Returns options for a task that is due at this time, or at once if the time has passed. */
    public static TaskOptions at(Instant time) {
        Assert.notNull(time, "'time' must not be null");
        Assert.isTrue(
                time.isBefore(Instant.now().plus(FURTHEST)), () -> "The time " + time + " is over 100 years away");
        return new TaskOptions(Duration.ZERO, time, null, null);
    }

    /**
     * Returns these options with a key. While a task of the same kind and key waits for its first attempt, another is
     * not stored. Once it has started, one more is, which starts when that one has ended.
     *
     * @param key any text that is not blank, such as {@code order-17}. Case matters.
     */
    public TaskOptions withKey(String key) {
        Assert.hasText(key, "The key of a durable task must not be null or blank");
        return new TaskOptions(delay, time, key, label);
    }

    /**
     * Returns these options with a label, which the log and the Actuator endpoint show wherever they name the task.
     *
     * @param label what support would search for, such as {@code order 4711}. It is cut to 256 characters.
     */
    public TaskOptions withLabel(String label) {
        Assert.hasText(label, "The label of a durable task must not be null or blank");
        return new TaskOptions(delay, time, key, label);
    }

    /** Returns what was given to {@link #after}, or zero. */
    public Duration delay() {
        return delay;
    }

    /** Returns what was given to {@link #at}, or {@code null}. */
    public @Nullable Instant time() {
        return time;
    }

    /** Returns what was given to {@link #withKey}, or {@code null}. */
    public @Nullable String key() {
        return key;
    }

    /** Returns what was given to {@link #withLabel}, or {@code null}. */
    public @Nullable String label() {
        return label;
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof TaskOptions that
                && delay.equals(that.delay)
                && Objects.equals(time, that.time)
                && Objects.equals(key, that.key)
                && Objects.equals(label, that.label);
    }

    @Override
    public int hashCode() {
        return Objects.hash(delay, time, key, label);
    }

    @Override
    public String toString() {
        String untimed = delay.isZero() ? "now" : "after " + delay;
        return (time != null ? "at " + time : untimed)
                + (key != null ? " with key " + key : "")
                + (label != null ? " with label " + label : "");
    }
}
