package dev.bookend.durable;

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
 * one for all other rows. A kind whose threads are busy thus stays in the table, and is in no other's way. No pool's
 * {@code Scheduler} is a bean, so that none displaces one that the application adds later.
 */
final class OwnSchedulers implements TaskScheduling.Running {

    private final Map<String, OwnScheduler> limited = new HashMap<>();

    private final OwnScheduler general;

    private final ThreadFactory stoppers;

    OwnSchedulers(
            TaskTable table,
            TaskCatalog catalog,
            TaskRunner runner,
            DurableProperties properties,
            ApplicationContext context) {
        catalog.limits().forEach((kind, size) -> {
            ThreadFactory threads = WorkerThreads.named("bookend-durable-" + kind + "-", context);
            // Every pool sees every dead row, and it is enough that the general one deals with it.
            limited.put(kind, new OwnScheduler(table, runner, row -> {}, TaskIds.only(kind), size, properties, threads));
        });
        general = new OwnScheduler(
                table,
                runner,
                runner::nodeLost,
                TaskIds.noneOf(limited.keySet()),
                properties.getConcurrency(),
                properties,
                WorkerThreads.named("bookend-durable-", context));
        stoppers = WorkerThreads.named("bookend-durable-stop-", context);
    }

    OwnSchedulers start() {
        limited.values().forEach(OwnScheduler::start);
        general.start();
        return this;
    }

    @Override
    public void wake(@Nullable String kind) {
        if (kind == null) {
            limited.values().forEach(OwnScheduler::wake);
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
