package dev.bookend.sql;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LogLineContributor;
import dev.bookend.sql.internal.ExecutedStatements;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.SlowFacts;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** What one request has asked of the database, on any of its threads and over all of its attempts. */
final class RequestQueries implements LogLineContributor, SlowFacts {

    private static final String QUERIES = "db_queries";
    private static final String TIME = "db_ms";
    private static final String WAIT = "db_wait_ms";
    private static final String REPEATS = "db_repeats";

    private static final String SLOWEST = "db_slowest";

    private static final String SLOWEST_TIME = "db_slowest_ms";

    static final List<String> KEYS = List.of(QUERIES, TIME, WAIT, REPEATS, SLOWEST, SLOWEST_TIME);

    /** What a thread can be blocked in. */
    enum Activity {
        /** Getting a connection. */
        WAIT,
        /** A statement, a commit or a rollback. */
        WORK
    }

    /** The request, or {@code null} if the work is a {@code QueryCounter}'s and belongs to none. */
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

    /** The statement that the {@link #busy} thread is executing, if any. */
    private @Nullable SqlText running;

    private @Nullable SqlText slowest;

    private long slowestNanos;

    RequestQueries(@Nullable Exchange exchange, RepeatedSelects repeats) {
        this.exchange = exchange;
        this.repeats = repeats;
    }

    /** Reads the clock that times the request itself. */
    long now() {
        return exchange != null ? exchange.elapsedNanos() : System.nanoTime();
    }

    /**
     * Starts timing this thread, unless it is being timed already: a data source that routes or delegates is watched,
     * and so are those behind it. Only a call that returns {@code true} needs an {@link #end}.
     */
    synchronized boolean begin(Activity activity, @Nullable SqlText statement, long now) {
        if (busy == Thread.currentThread()) {
            return false;
        }
        busy = Thread.currentThread();
        busyWith = activity;
        busySince = now;
        running = statement;
        return true;
    }

    synchronized void end(Activity activity, @Nullable SqlText statement, long start) {
        long nanos = now() - start;
        noteDuration(statement, nanos);
        if (activity == Activity.WAIT) {
            waitNanos += nanos;
        } else {
            workNanos += nanos;
        }
        if (busy == Thread.currentThread()) {
            busy = null;
        }
    }

    private void noteDuration(@Nullable SqlText statement, long nanos) {
        if (statement != null && nanos >= slowestNanos) {
            slowest = statement;
            slowestNanos = nanos;
        }
    }

    /** Counts a statement or a batch as it starts, since one that fails or never ends is of most interest. */
    void executing(SqlText statement) {
        if (exchange != null && exchange.mocked() && !CallSites.isBookkeeping()) {
            exchange.state(ExecutedStatements.class, ExecutedStatements::new).add(statement.sql());
        }
        RepeatedSelects.Select select = repeats.parse(statement.sql());
        int runs;
        synchronized (this) {
            count++;
            runs = select != null ? selects.add(select) : 0;
            // The stack is read only at the threshold, since that is too slow for each statement.
            if (select != null && runs == repeats.threshold() && CallSites.isBookkeeping()) {
                selects.ignore(select);
                return;
            }
            mostRepeats = Math.max(mostRepeats, runs);
        }
        if (exchange != null && select != null && runs == repeats.threshold()) {
            repeats.warn(exchange, select, statement);
        }
    }

    /** Forgets the SELECTs so far, since a retry repeats them all and that is no N+1. */
    synchronized void anotherAttempt() {
        selects.clear();
    }

    synchronized int count() {
        return count;
    }

    /** Returns the time spent, including a call that is still running, as when an async request has timed out. */
    synchronized long nanos(Activity activity) {
        long unfinished = busy != null && busyWith == activity ? now() - busySince : 0;
        return unfinished + (activity == Activity.WAIT ? waitNanos : workNanos);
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

    @Override
    public synchronized void describeSlow(BiConsumer<String, Object> facts) {
        if (busy != null) {
            noteDuration(running, now() - busySince);
        }
        if (slowest != null) {
            facts.accept(SLOWEST, slowest.forLog(LogValues.MAX_LENGTH));
            facts.accept(SLOWEST_TIME, LogValues.millis(slowestNanos));
        }
    }
}
