package dev.bookend.timing.internal.measure;

import dev.bookend.internal.PeriodicWorker;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.StillRunning;
import dev.bookend.timing.TimingProperties;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.RequestsInFlight;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.LogKeys;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.context.SmartLifecycle;
import org.springframework.web.method.HandlerMethod;

/** One thread that looks over the requests in flight, and warns once of each that has held a thread for too long. */
public final class StuckRequests implements SmartLifecycle {

    public static final String THREAD_NAME = "bookend-stuck-requests";

    private static final Logger log = LoggerFactory.getLogger("dev.bookend.timing.StuckRequests");

    private final long threshold;
    private final Set<String> jsonMembers;
    private final PeriodicWorker watcher;

    public StuckRequests(TimingProperties properties, RequestsInFlight inFlight, LineFormat format) {
        threshold = TimeUnit.NANOSECONDS.convert(properties.stuckThreshold());
        jsonMembers = format.jsonMembers();
        Duration pause = Duration.ofMillis(Math.max(10, Math.min(TimeUnit.NANOSECONDS.toMillis(threshold) / 4, 1000)));
        watcher = new PeriodicWorker(
                "look for stuck requests",
                StuckRequests::newThread,
                () -> pause,
                () -> inFlight.stream().forEach(this::inspect));
    }

    /** Makes a platform thread, since a virtual one would not run while stuck requests pin all the carriers. */
    private static Thread newThread(Runnable work) {
        Thread thread = new Thread(work, THREAD_NAME);
        thread.setDaemon(true);
        return thread;
    }

    @Override
    public void start() {
        if (threshold > 0) {
            watcher.start();
        }
    }

    @Override
    public void stop() {
        watcher.stop();
    }

    @Override
    public boolean isRunning() {
        return watcher.isRunning();
    }

    /** Stops after the web server, since a request that holds up a graceful shutdown is worth a stack too. */
    @Override
    public int getPhase() {
        return 0;
    }

    private void inspect(Exchange exchange) {
        RequestTimeline timeline = exchange.state(RequestTimeline.class);
        if (timeline == null) {
            return;
        }
        Thread thread = exchange.thread();
        long elapsed = exchange.elapsedNanos();
        if (thread == null) {
            // Waiting for an async result is not being stuck, nor is the dispatch that ends a long wait.
            timeline.busySince = Math.max(timeline.busySince, elapsed);
        } else if (elapsed - timeline.busySince >= threshold) {
            StillRunning stack = new StillRunning("request", thread);
            // If the thread has left the request meanwhile, the stack is another request's.
            if (thread.equals(exchange.thread())) {
                timeline.busySince = Long.MAX_VALUE;
                if (!justSending(exchange, timeline, stack.getStackTrace())) {
                    warn(exchange, timeline, thread, stack, elapsed);
                }
            }
        }
    }

    /** A download or an event stream may take as long as it likes, unless the handler itself has yet to return. */
    private static boolean justSending(Exchange exchange, RequestTimeline timeline, StackTraceElement[] stack) {
        if (timeline.headersLeft()
                && !RequestsInFlight.isLongLived(exchange)
                && timeline.handler() instanceof HandlerMethod handler) {
            Method method = handler.getMethod();
            return Arrays.stream(stack)
                    .noneMatch(frame -> frame.getMethodName().equals(method.getName())
                            && frame.getClassName()
                                    .equals(method.getDeclaringClass().getName()));
        }
        return timeline.headersLeft();
    }

    private void warn(Exchange exchange, RequestTimeline timeline, Thread thread, StillRunning stack, long elapsed) {
        TraceIds trace = timeline.trace();
        LogFields fields = new LogFields(List.of());
        fields.add(LogKeys.METHOD, exchange.method());
        fields.add(LogKeys.PATH, exchange.maskedPath());
        fields.add(LogKeys.ROUTE, exchange.route());
        fields.add("elapsed_ms", LogValues.millis(elapsed));
        fields.add(LogKeys.REQUEST_ID, exchange.requestId());
        fields.add(LogKeys.TRACE_ID, trace != null ? trace.traceId() : null);
        fields.add(LogKeys.HANDLER, exchange.handler());
        fields.add("stuck_thread", thread.getName());
        String message = "Request is still running: " + fields.toLogfmt();
        try (MDC.MDCCloseable id = MDC.putCloseable(CurrentExchange.MDC_KEY, exchange.requestId())) {
            TraceIds.runWith(trace, () -> fields.log(log.atWarn().setCause(stack), message, jsonMembers));
        }
    }
}
