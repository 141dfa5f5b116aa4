package dev.bookend.lifecycle.internal.web;

import dev.bookend.internal.WorkerThreads;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.springframework.context.ApplicationContext;

/**
 * Ends the asynchronous requests that the server has dropped. If a reset races with an error, a {@code Callable} or a
 * streaming body, Tomcat 10.1 closes the HTTP/2 stream and reports no end.
 */
final class ForgottenRequests {

    /** How long the server gets to end the request itself, since it knows what was sent. */
    private static final int SECONDS_FOR_THE_SERVER = 2;

    /** Limits the threads, since a teardown may block and a client decides how many streams it resets. */
    private static final int THREADS = 4;

    private final RequestSteps steps;

    /** The timer only passes a request to the pool, so it is never held up and soon lets go of those that are over. */
    private final Executor timer =
            CompletableFuture.delayedExecutor(SECONDS_FOR_THE_SERVER, TimeUnit.SECONDS, Runnable::run);

    /** The pool's threads end when idle, so it needs no shutdown and leaves none behind after a redeploy. */
    private final ThreadPoolExecutor pool;

    ForgottenRequests(RequestSteps steps, ApplicationContext context) {
        this.steps = steps;
        ThreadFactory threads = WorkerThreads.named("bookend-forgotten-request-", context);
        pool = new ThreadPoolExecutor(THREADS, THREADS, 1, TimeUnit.MILLISECONDS, new LinkedBlockingQueue<>(), threads);
        pool.allowCoreThreadTimeOut(true);
    }

    /** Ends the request if its client has gone and the server does not end it. */
    void watch(RequestState state) {
        if (state.progress().hungUp() && state.before(Stage.OVER)) {
            timer.execute(() -> {
                // A thread that is still working on the request comes back here, or to the server.
                if (state.before(Stage.OVER) && state.thread() == null) {
                    pool.execute(() -> steps.finish(state, null));
                }
            });
        }
    }
}
