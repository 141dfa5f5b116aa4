package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.support.Wait;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** Takes part in every step of every request, as a hook and as a feature, and notes what it sees. */
class StepRecorder implements RequestHook, Feature {

    private final Map<String, List<String>> steps = new ConcurrentHashMap<>();

    private final Map<String, RequestOutcome> outcomes = new ConcurrentHashMap<>();

    private final RequestLifecycle lifecycle;

    StepRecorder(RequestLifecycle lifecycle) {
        this.lifecycle = lifecycle;
    }

    RequestOutcome awaitOutcome(String requestId) {
        Wait.until("the end of " + requestId, () -> outcomes.containsKey(requestId));
        return outcomes.get(requestId);
    }

    List<String> steps(String requestId) {
        return steps.get(requestId);
    }

    Map<String, List<String>> allSteps() {
        return steps;
    }

    private void note(String step) {
        steps.computeIfAbsent(lifecycle.requestId(), id -> new CopyOnWriteArrayList<>())
                .add(step);
    }

    @Override
    public int getOrder() {
        return LOG_LINE + 201;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        note("started");
        lifecycle.beforeResponse(response -> {
            note("callback " + response.getStatus());
            response.addHeader("X-Callback", "yes");
        });
        lifecycle.onTeardown(() -> note("resource"));
    }

    @Override
    public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
        note("beforeRequest");
        return true;
    }

    @Override
    public void onException(HttpServletRequest request, Throwable exception) {
        note("onException " + exception.getClass().getSimpleName());
    }

    @Override
    public void verdictSealed(Exchange exchange) {
        note("sealed");
    }

    @Override
    public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
        note("beforeResponse " + response.getStatus());
        response.addHeader("X-Hook", "yes");
    }

    @Override
    public void teardown(RequestOutcome outcome) {
        note("teardown " + outcome.status());
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        note("over");
        outcomes.put(outcome.requestId(), outcome);
    }
}
