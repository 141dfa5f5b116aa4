package dev.bookend.afterresponse;

import dev.bookend.afterresponse.QueueCapacity.WaitPolicy;
import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.Meters;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.SmartLifecycle;

/**
 * Bounds the work that waits for an executor, and drains it at shutdown. When it is full the caller waits: running the
 * work on the caller's thread would break the limit on concurrency, which protects the connection pool.
 */
final class WorkQueue implements TaskBacklog, SmartLifecycle, AutoCloseable {

    /** The queue drains after Boot's web server has stopped, and before executors and the database do. */
    static final int PHASE = SmartLifecycle.DEFAULT_PHASE - 3072;

    private static final Logger logger = LoggerFactory.getLogger(WorkQueue.class);

    /** This pool is not a bean, since an {@link Executor} bean would displace Boot's own. */
    private final ThreadPoolExecutor pool;

    private final @Nullable Executor executor;
    private final QueueCapacity capacity;
    private final LoadShedding shedding;

    private final Duration shutdownTimeout;

    private final Transactions transactions;

    private final AfterResponseMeters meters;

    private final Set<Job> jobs = new LinkedHashSet<>();

    private int notices;

    private volatile boolean started;

    private volatile boolean drained;

    /** Creates a queue. Without {@code threads}, work runs on the thread that submits it. */
    WorkQueue(
            boolean threads,
            AfterResponseProperties properties,
            Transactions transactions,
            Meters registry,
            ApplicationContext context) {
        int size = properties.concurrency();
        ThreadFactory workers = WorkerThreads.named("bookend-after-response-", context);
        // The pool starts no thread until it is used, and the capacity bounds its queue.
        this.pool = new ThreadPoolExecutor(size, size, 1, TimeUnit.MINUTES, new LinkedBlockingQueue<>(), workers);
        pool.allowCoreThreadTimeOut(true);
        String own = AfterResponse.EXECUTOR_BEAN_NAME;
        this.executor = !threads ? null : context.containsBean(own) ? context.getBean(own, Executor.class) : pool;
        this.meters = AfterResponseMeters.of(registry);
        this.capacity = new QueueCapacity(properties, meters, context);
        this.shedding = new LoadShedding(capacity, meters);
        this.shutdownTimeout = properties.shutdownTimeout();
        this.transactions = transactions;
        String description = "Requests whose after-response work is waiting or running";
        registry.gauge(AfterResponseMeters.PREFIX + ".pending", description, this::pending);
    }

    LoadShedding shedding() {
        return shedding;
    }

    AfterResponseMeters meters() {
        return meters;
    }

    @Override
    public void close() {
        pool.shutdown();
    }

    /**
     * Sees to it that the work runs or, if shutdown cannot wait for it, that {@code whenAbandoned} does. Returns {@code
     * false} if the policy lets it drop the work, and it has.
     */
    boolean submit(Runnable work, Runnable whenAbandoned, WaitPolicy policy) {
        Job job = new Job(work, whenAbandoned);
        synchronized (this) {
            jobs.add(job);
        }
        if (executor == null || drained) {
            job.run();
            return true;
        }
        if (!capacity.take(transactions.active() ? WaitPolicy.BRIEF : policy)) {
            job.cancel(false);
            return false;
        }
        job.holdsRoom.set(true);
        try {
            executor.execute(job);
        } catch (RuntimeException ex) {
            if (!(ex instanceof RejectedExecutionException)) {
                logger.error("The executor for after-response work failed, so the work runs on this thread", ex);
            }
            meters.overflow().accept(1);
            job.run();
        }
        return true;
    }

    /** Tells {@link #awaitIdle} that work is about to be submitted. */
    synchronized Notice announce() {
        notices++;
        return new Notice();
    }

    @Override
    public synchronized int pending() {
        return jobs.size();
    }

    @Override
    public synchronized boolean awaitIdle(Duration timeout) {
        await(() -> jobs.isEmpty() && notices == 0, timeout);
        return jobs.isEmpty();
    }

    private synchronized void await(BooleanSupplier condition, Duration timeout) {
        long start = System.nanoTime();
        long patience = TimeUnit.NANOSECONDS.convert(timeout);
        try {
            for (long left = patience; left > 0 && !condition.getAsBoolean(); ) {
                TimeUnit.NANOSECONDS.timedWait(this, left);
                left = patience - (System.nanoTime() - start);
            }
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
        }
    }

    private synchronized void wakeIfEmpty() {
        if (jobs.isEmpty()) {
            notifyAll();
        }
    }

    @Override
    public int getPhase() {
        return PHASE;
    }

    @Override
    public boolean isRunning() {
        return started;
    }

    @Override
    public void start() {
        drained = false;
        started = true;
    }

    // Blocks until the queue has drained, since stop(Runnable) would be cut short by
    // spring.lifecycle.timeout-per-shutdown-phase.
    @Override
    public void stop() {
        int pending = pending();
        if (pending > 0) {
            logger.info("Waiting up to {} for the after-response work of {} request(s)", shutdownTimeout, pending);
        }
        List<Job> left;
        synchronized (this) {
            await(jobs::isEmpty, shutdownTimeout);
            left = List.copyOf(jobs);
            drained = true;
        }
        started = false;
        if (!left.isEmpty()) {
            logger.error(
                    "The after-response work of {} request(s) did not finish in {}. Raise "
                            + "bookend.after-response.shutdown-timeout, or use durable tasks.",
                    left.size(),
                    shutdownTimeout);
            // Every job is emptied before any is interrupted, or a thread that is set free would start on the next.
            left.forEach(job -> job.whenAbandoned.run());
            left.forEach(job -> job.cancel(true));
        }
    }

    /** Stands for work that has been {@linkplain #announce announced}, and not yet submitted. */
    final class Notice {

        /** Withdraws the notice once the announced work is submitted, or turns out not to exist. Call it once. */
        void withdraw() {
            synchronized (WorkQueue.this) {
                notices--;
                wakeIfEmpty();
            }
        }
    }

    /** The work of one request. It is a {@link FutureTask} so that shutdown can interrupt it on any executor. */
    private final class Job extends FutureTask<Boolean> {

        private final long submitted = System.nanoTime();

        private final AtomicBoolean holdsRoom = new AtomicBoolean();

        private final Runnable whenAbandoned;

        Job(Runnable work, Runnable whenAbandoned) {
            super(work, true);
            this.whenAbandoned = whenAbandoned;
        }

        @Override
        public void run() {
            if (holdsRoom.getAndSet(false)) {
                capacity.release();
            }
            meters.waited().accept(System.nanoTime() - submitted);
            super.run();
        }

        @Override
        protected void setException(Throwable failure) {
            logger.error("After-response work failed between its tasks", failure);
            super.setException(failure);
        }

        @Override
        protected void done() {
            synchronized (WorkQueue.this) {
                jobs.remove(this);
                wakeIfEmpty();
            }
        }
    }
}
