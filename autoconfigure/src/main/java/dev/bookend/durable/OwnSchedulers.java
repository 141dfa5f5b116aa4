package dev.bookend.durable;

import com.github.kagkarlsson.scheduler.task.CompletionHandler;
import com.github.kagkarlsson.scheduler.task.Execution;
import com.github.kagkarlsson.scheduler.task.ExecutionContext;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.bookend.durable.TaskFormat.Header;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadFactory;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * The schedulers of an application that has none: one for each kind that has a concurrency of its own, and one for all
 * other rows. A kind whose threads are busy thus stays in the table, and is in no other's way. None is a bean, so that
 * they displace none that is added later.
 */
final class OwnSchedulers implements TaskScheduling.Running {

    private final TaskRunner runner;

    private final TaskTable table;

    private final TaskFormat format;

    private final Function<String, ThreadFactory> threads;

    private final Map<String, OwnScheduler> limited = new HashMap<>();

    private final OwnScheduler general;

    OwnSchedulers(
            DataSource dataSource,
            TaskRunner runner,
            TaskFailureHandler failures,
            TaskTable table,
            TaskFormat format,
            Map<String, Integer> limits,
            DurableProperties properties,
            Function<String, ThreadFactory> threads) {
        this.runner = runner;
        this.table = table;
        this.format = format;
        this.threads = threads;
        // Every scheduler sees every dead row, and one is enough to deal with it.
        Task<byte[]> ofOneKind = Tasks.custom(TaskTable.PENDING, byte[].class)
                .onFailure(failures::onFailure)
                .onDeadExecution((completed, operations) -> {})
                .execute(this::run);
        limits.forEach((kind, size) -> limited.put(
                kind,
                new OwnScheduler(
                        dataSource,
                        ofOneKind,
                        TaskIds.only(kind),
                        size,
                        properties,
                        threads.apply("bookend-durable-" + kind + "-"))));
        Task<byte[]> ofTheRest = Tasks.custom(TaskTable.PENDING, byte[].class)
                .onFailure(failures::onFailure)
                .onDeadExecution(failures::deadExecution)
                .execute(this::runOrHandOver);
        general = new OwnScheduler(
                dataSource,
                ofTheRest,
                TaskIds.noneOf(limits.keySet()),
                properties.getConcurrency(),
                properties,
                threads.apply("bookend-durable-"));
    }

    private CompletionHandler<byte[]> run(TaskInstance<byte[]> instance, ExecutionContext context) {
        runner.run(context.getExecution(), instance.getData());
        return new CompletionHandler.OnCompleteRemove<>();
    }

    /** A row with a bare UUID may be of a limited kind. It then gets the id by which that kind's scheduler finds it. */
    private CompletionHandler<byte[]> runOrHandOver(TaskInstance<byte[]> instance, ExecutionContext context) {
        String id = instance.getId();
        Header header = limited.isEmpty() || TaskIds.hasPrefix(id) ? null : format.findHeader(instance.getData());
        if (header == null || !limited.containsKey(header.task())) {
            return run(instance, context);
        }
        return (completed, operations) -> {
            Execution execution = completed.getExecution();
            table.release(execution, TaskIds.prefixed(header.task(), id), execution.executionTime);
            wake(header.task());
        };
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

    /** All at once, so that none starts a task meanwhile, and the shutdown time-out is not multiplied. */
    @Override
    public void stop() {
        ThreadFactory stoppers = threads.apply("bookend-durable-stop-");
        List<CompletableFuture<Void>> stopping = limited.values().stream()
                .map(scheduler -> CompletableFuture.runAsync(
                        scheduler::stop, step -> stoppers.newThread(step).start()))
                .toList();
        general.stop();
        stopping.forEach(CompletableFuture::join);
    }
}
