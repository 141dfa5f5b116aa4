package dev.bookend.afterresponse;

import dev.bookend.internal.WorkerThreads;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.springframework.context.ApplicationContext;

/** Where work runs. It is not an {@link Executor} itself, since a bean of that type would displace Boot's own. */
final class TaskExecutorHolder implements AutoCloseable {

    private final ThreadPoolExecutor pool;

    private final Executor executor;

    TaskExecutorHolder(int concurrency, ApplicationContext context) {
        // It starts no thread until it is used, and WorkQueue bounds its queue.
        pool = new ThreadPoolExecutor(
                concurrency,
                concurrency,
                1,
                TimeUnit.MINUTES,
                new LinkedBlockingQueue<>(),
                WorkerThreads.named("bookend-after-response-", context));
        pool.allowCoreThreadTimeOut(true);
        String name = AfterResponse.EXECUTOR_BEAN_NAME;
        executor = context.containsBean(name) ? context.getBean(name, Executor.class) : pool;
    }

    Executor executor() {
        return executor;
    }

    @Override
    public void close() {
        pool.shutdown();
    }
}
