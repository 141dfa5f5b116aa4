package dev.bookend.durable.internal.scheduler;

import com.github.kagkarlsson.scheduler.event.AbstractSchedulerListener;

/**
 * Holds back the first search for dead nodes after the database was away. No node could send heartbeats meanwhile, so
 * all look dead, and the next search comes two heartbeats later.
 */
final class OutageGrace extends AbstractSchedulerListener {

    private volatile boolean recovering;

    boolean isRecovering() {
        return recovering;
    }

    @Override
    public void onSchedulerEvent(SchedulerEventType type) {
        if (type == SchedulerEventType.UNEXPECTED_ERROR) {
            recovering = true;
        } else if (type == SchedulerEventType.RAN_DETECT_DEAD) {
            recovering = false;
        }
    }
}
