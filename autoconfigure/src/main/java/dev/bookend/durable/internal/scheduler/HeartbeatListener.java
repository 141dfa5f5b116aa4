package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.CurrentlyExecuting;
import com.github.kagkarlsson.scheduler.event.AbstractSchedulerListener;
import com.github.kagkarlsson.scheduler.task.Execution;
import dev.bookend.durable.internal.run.TaskRunner;
import dev.bookend.durable.internal.store.TaskTable;

/** Tells the runner of each heartbeat that db-scheduler could not write. */
final class HeartbeatListener extends AbstractSchedulerListener {

    private final TaskRunner runner;

    HeartbeatListener(TaskRunner runner) {
        this.runner = runner;
    }

    @Override
    public void onExecutionFailedHeartbeat(CurrentlyExecuting executing) {
        Execution execution = executing.getExecution();
        if (execution.getTaskName().equals(TaskTable.PENDING)) {
            runner.heartbeatFailed(execution.getId(), execution.version);
        }
    }
}
