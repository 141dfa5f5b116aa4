package dev.bookend.demo.backstage;

import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.RequestOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.ModelAndView;

/** Opens a timeline for each request of the site, and records its handler, response and outcome. */
@Component
class RequestWatcher implements RequestHook, HandlerInterceptor {

    static final List<String> SITE = List.of("/", "/shows/**", "/outbox");

    private final Timelines timelines;

    private final RequestLifecycle lifecycle;

    private final Flash flash;

    RequestWatcher(Timelines timelines, RequestLifecycle lifecycle, Flash flash) {
        this.timelines = timelines;
        this.lifecycle = lifecycle;
        this.flash = flash;
    }

    @Override
    public List<String> paths() {
        return SITE;
    }

    @Override
    public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
        Timeline timeline = new Timeline(request.getSession().getId(), flash.peek());
        timeline.begin(Step.Kind.HANDLER);
        timelines.add(lifecycle.requestId(), timeline);
        request.setAttribute(CookieWatcher.TIMELINE, timeline);
        return true;
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view) {
        timelines.current().ifPresent(timeline -> timeline.end(Step.Kind.HANDLER, true));
    }

    @Override
    public void onException(HttpServletRequest request, Throwable exception) {
        timelines.current().ifPresent(timeline -> timeline.end(Step.Kind.HANDLER, false));
    }

    @Override
    public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
        timelines.current().ifPresent(timeline -> {
            if (response.containsHeader("Idempotent-Replayed")) {
                timeline.replayed();
            }
            timeline.responseLeft(flash.peek());
            timeline.begin(Step.Kind.RESPONSE);
        });
    }

    @Override
    public void teardown(RequestOutcome outcome) {
        timelines.find(outcome.requestId()).ifPresent(timeline -> {
            timeline.end(Step.Kind.RESPONSE, !outcome.aborted());
            timeline.ended(outcome);
        });
    }
}
