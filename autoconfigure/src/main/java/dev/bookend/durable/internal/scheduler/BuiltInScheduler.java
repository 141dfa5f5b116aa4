package dev.bookend.durable.internal.scheduler;

import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.internal.run.TaskCatalog;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.internal.WorkerThreads;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;

/**
 * The scheduler of an application that has none: a pool of workers for each kind that has a concurrency of its own, and
 * one for the other kinds that this node knows. A kind whose threads are busy thus stays in the table, and is in no
 * other's way. No pool's {@code Scheduler} is a bean, so that none displaces one that the application adds later.
 */
final class BuiltInScheduler implements TaskScheduling.Running {

    private final Map<String, WorkerPool> limited = new HashMap<>();

    private final WorkerPool general;

    private final ThreadFactory stoppers;

    BuiltInScheduler(
            TaskTable table,
            TaskCatalog catalog,
            TaskRunner runner,
            DurableProperties properties,
            ApplicationContext context) {
        catalog.limits().forEach((kind, size) -> {
            ThreadFactory threads = WorkerThreads.named("bookend-durable-" + kind + "-", context);
            // Every pool sees every dead row, and it is enough that the general one deals with it.
            limited.put(kind, new WorkerPool(table, runner, TaskIds.only(kind), size, properties, threads, dead -> {}));
        });
        List<String> others = catalog.names().stream()
                .filter(kind -> !limited.containsKey(kind))
                .toList();
        OutageGrace grace = new OutageGrace();
        general = new WorkerPool(
                table,
                runner,
                TaskIds.anyOf(others),
                properties.concurrency(),
                properties,
                WorkerThreads.named("bookend-durable-", context),
                dead -> {
                    if (!grace.isRecovering()) {
                        table.findPicked(dead).ifPresent(runner::nodeLost);
                    }
                });
        general.addListener(grace);
        stoppers = WorkerThreads.named("bookend-durable-stop-", context);
    }

    BuiltInScheduler start() {
        limited.values().forEach(WorkerPool::start);
        general.start();
        return this;
    }

    @Override
    public void wake(@Nullable String kind) {
        if (kind == null) {
            limited.values().forEach(WorkerPool::wake);
            general.wake();
        } else {
            limited.getOrDefault(kind, general).wake();
        }
    }

    /** Stops all pools at once, so that none starts a task meanwhile, and the shutdown time-out is not multiplied. */
    @Override
    public void stop() {
        List<CompletableFuture<Void>> stopping = limited.values().stream()
                .map(pool -> CompletableFuture.runAsync(
                        pool::stop, step -> stoppers.newThread(step).start()))
                .toList();
        general.stop();
        stopping.forEach(CompletableFuture::join);
    }
}
