package dev.bookend.demo.backstage;

import java.util.Optional;
import org.aspectj.lang.ProceedingJoinPoint;
import org.aspectj.lang.annotation.Around;
import org.aspectj.lang.annotation.Aspect;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;

/** Records the work that a booking leaves behind. It is an aspect so that the work itself need not know. */
@Aspect
@Component
class WorkWatcher {

    private final Timelines timelines;

    WorkWatcher(Timelines timelines) {
        this.timelines = timelines;
    }

    @Around("within(dev.bookend.demo.boxoffice.Availability) && execution(* recount(..))")
    @Nullable
    Object recount(ProceedingJoinPoint work) throws Throwable {
        return watch(Step.Kind.RECOUNT, work);
    }

    @Around("within(dev.bookend.demo.boxoffice.TicketMail) && execution(* send(..))")
    @Nullable
    Object mail(ProceedingJoinPoint work) throws Throwable {
        return watch(Step.Kind.MAIL, work);
    }

    /** A webhook is a request without a session, so it is drawn from the sender's side, on the card of its booking. */
    @Around("within(dev.bookend.demo.boxoffice.WebhookSender) && execution(* deliver(..))")
    @Nullable
    Object webhook(ProceedingJoinPoint delivery) throws Throwable {
        long start = System.nanoTime();
        Object answer = null;
        try {
            answer = delivery.proceed();
            return answer;
        } finally {
            Step.Kind kind = "duplicate".equals(answer) ? Step.Kind.DUPLICATE : Step.Kind.WEBHOOK;
            boolean answered = answer != null;
            timelines.current().ifPresent(timeline -> timeline.add(kind, start, answered));
        }
    }

    private @Nullable Object watch(Step.Kind kind, ProceedingJoinPoint work) throws Throwable {
        Optional<Timeline> current = timelines.current();
        current.ifPresent(timeline -> timeline.begin(kind));
        try {
            Object result = work.proceed();
            current.ifPresent(timeline -> timeline.end(kind, true));
            return result;
        } catch (Throwable ex) {
            current.ifPresent(timeline -> timeline.end(kind, false));
            throw ex;
        }
    }
}
