package dev.bookend.sql;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Facts;
import dev.bookend.sql.internal.ExecutedStatements;
import dev.bookend.timing.internal.LogValues;
import java.sql.Statement;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** What one request has asked of the database, on any of its threads and over all of its attempts. */
final class RequestQueries implements Facts {

    private static final String QUERIES = "db_queries";
    private static final String TIME = "db_ms";
    private static final String WAIT = "db_wait_ms";
    private static final String REPEATS = "db_repeats";

    static final List<String> KEYS = List.of(QUERIES, TIME, WAIT, REPEATS);

    /** What a thread can be blocked in. */
    enum Activity {
        /** Getting a connection. */
        WAIT,
        /** A statement, a commit or a rollback. */
        WORK
    }

    /** Null for the work of a {@code QueryCounter}. */
    private final @Nullable Exchange exchange;

    private final RepeatedSelects repeats;
    private final RepeatedSelects.Tally selects = new RepeatedSelects.Tally();

    private int count;
    private int mostRepeats;
    private long workNanos;
    private long waitNanos;

    private @Nullable Thread busy;
    private Activity busyWith = Activity.WORK;
    private long busySince;

    RequestQueries(@Nullable Exchange exchange, RepeatedSelects repeats) {
        this.exchange = exchange;
        this.repeats = repeats;
    }

    /**
     * Returns {@code false}, and needs no {@link #end}, if this thread is being timed already: a data source that
     * routes or delegates is watched, and so are those behind it.
     */
    synchronized boolean begin(Activity activity, long now) {
        if (busy == Thread.currentThread()) {
            return false;
        }
        busy = Thread.currentThread();
        busyWith = activity;
        busySince = now;
        return true;
    }

    synchronized void end(Activity activity, long start) {
        long nanos = System.nanoTime() - start;
        if (activity == Activity.WAIT) {
            waitNanos += nanos;
        } else {
            workNanos += nanos;
        }
        if (busy == Thread.currentThread()) {
            busy = null;
        }
    }

    /** Counts a statement or a batch as it starts, since one that fails or never ends is of most interest. */
    void executing(String sql, Statement statement) {
        if (exchange != null && exchange.mocked()) {
            exchange.state(ExecutedStatements.class, ExecutedStatements::new).add(sql);
        }
        String shape = repeats.shapeOfSelect(sql);
        int runs;
        synchronized (this) {
            count++;
            runs = shape != null ? selects.add(shape) : 0;
            mostRepeats = Math.max(mostRepeats, runs);
        }
        if (exchange != null && runs > 0 && runs == repeats.threshold()) {
            repeats.warn(exchange, sql, statement);
        }
    }

    /** A retry repeats every SELECT, and is no N+1 for that. */
    synchronized void anotherAttempt() {
        selects.clear();
    }

    synchronized int count() {
        return count;
    }

    /** With what is still running, such as the query for which an asynchronous request has timed out. */
    synchronized long nanos(Activity activity) {
        long running = busy != null && busyWith == activity ? System.nanoTime() - busySince : 0;
        return running + (activity == Activity.WAIT ? waitNanos : workNanos);
    }

    @Override
    public synchronized void describe(BiConsumer<String, Object> facts) {
        facts.accept(QUERIES, count);
        facts.accept(TIME, LogValues.millis(nanos(Activity.WORK)));
        facts.accept(WAIT, LogValues.millis(nanos(Activity.WAIT)));
        if (mostRepeats > 0 && mostRepeats >= repeats.threshold()) {
            facts.accept(REPEATS, mostRepeats);
        }
    }
}
