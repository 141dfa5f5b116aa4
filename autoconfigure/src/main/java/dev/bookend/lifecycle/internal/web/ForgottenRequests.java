package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Ends the asynchronous requests that the server has dropped. If a reset races with an error, a {@code Callable} or a
 * streaming body, Tomcat 10.1 closes the HTTP/2 stream and reports no end.
 */
final class ForgottenRequests {

    /** The server gets a moment first, since it knows what was sent. */
    private static final int SECONDS_FOR_THE_SERVER = 2;

    /** A teardown may block, and a client decides how many streams it resets. */
    private static final int THREADS = 4;

    private final RequestSteps steps;

    /** Its threads end when they are idle, so it needs no shutdown. */
    private final ScheduledThreadPoolExecutor timer;

    ForgottenRequests(RequestSteps steps) {
        this.steps = steps;
        AtomicInteger count = new AtomicInteger();
        timer = new ScheduledThreadPoolExecutor(THREADS, work -> {
            boolean inheritThreadLocals = false;
            String name = "bookend-forgotten-request-" + count.incrementAndGet();
            Thread thread = new Thread(null, work, name, 0, inheritThreadLocals);
            thread.setDaemon(true);
            return thread;
        });
        timer.setKeepAliveTime(30, TimeUnit.SECONDS);
        timer.allowCoreThreadTimeOut(true);
    }

    /** Ends the request if its client has gone and the server does not end it. */
    @SuppressWarnings("FutureReturnValueIgnored") // Each step logs its own failure.
    void watch(RequestState state) {
        if (state.progress().hungUp() && state.before(Stage.OVER)) {
            timer.schedule(() -> finish(state), SECONDS_FOR_THE_SERVER, TimeUnit.SECONDS);
        }
    }

    /** A thread that is still working on it comes back here, or to the server. */
    private void finish(RequestState state) {
        if (state.before(Stage.OVER) && state.thread() == null) {
            steps.finish(state, null);
        }
    }
}
