package dev.bookend.demo.backstage;

import dev.bookend.flash.Flash;
import org.aspectj.lang.annotation.Aspect;
import org.aspectj.lang.annotation.Before;
import org.springframework.stereotype.Component;

/** Catches sight of "Booked" while it is still there. From {@code markFailed()} on, not even a peek shows it. */
@Aspect
@Component
class FlashWatcher {

    private final Timelines timelines;

    private final Flash flash;

    FlashWatcher(Timelines timelines, Flash flash) {
        this.timelines = timelines;
        this.flash = flash;
    }

    @Before("within(dev.bookend.demo.boxoffice.Payments) && execution(* recordAuthorization(..))")
    void peek() {
        timelines.current().ifPresent(timeline -> timeline.handlerHasAdded(flash.peek()));
    }
}
