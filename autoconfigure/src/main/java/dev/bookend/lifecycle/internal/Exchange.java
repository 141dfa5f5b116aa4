package dev.bookend.lifecycle.internal;

import dev.bookend.lifecycle.RequestOutcome;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One request as a {@link Feature} sees it, across all of its dispatches and threads. A {@code Callable} that has timed
 * out may still use it while, and after, the request ends on another thread.
 */
public interface Exchange {

    /** The request attribute that holds the exchange. */
    String ATTRIBUTE = Exchange.class.getName();

    /** How far a request has come. */
    enum Stage {
        /** The verdict can still change. */
        OPEN,
        /** The verdict is final. */
        SEALED,
        /** The application's callbacks and hooks, then the features, are writing their headers. */
        BEFORE_RESPONSE,
        /** The headers count as gone, and the body is going out. */
        RESPONDING,
        /** The response is complete. Teardown, the log line and after-response work follow. */
        OVER
    }

    String requestId();

    String method();

    /** The original path as it may be shown: still encoded, without query string, path parameters or secrets. */
    String maskedPath();

    /** The pattern of the first handler, without a secret that is part of its text. */
    @Nullable
    String route();

    /** The name of the first handler. */
    @Nullable
    String handler();

    /** The {@code method} tag that {@code http.server.requests} gives this request. */
    String methodTag();

    /** The {@code uri} tag that {@code http.server.requests} gives this request, once it is over. */
    String uriTag();

    /** Whether Actuator handles this request. Known once a handler is chosen or the request is over. */
    boolean actuator();

    /** Whether Actuator handles this request, or until a handler is chosen, whether the path is Actuator's. */
    boolean mayBeActuator();

    /** Whether the first handler was the one for static files, which also gets the URLs that are unknown. */
    boolean staticResource();

    Stage stage();

    /** Whether the request has ever become asynchronous. Only then can a thread be working on it once it is over. */
    boolean wentAsync();

    /**
     * Whether a test makes the request with MockMvc, and may want to see more of it than is worth keeping on a server.
     */
    boolean mocked();

    /** Whether the exception came after the verdict was sealed, and not because the client left or waited in vain. */
    boolean threwLate();

    Verdict verdict();

    /** The status as it stands. */
    int status();

    /** Whether the request has failed, or would if it were sealed now, as when its error page is being rendered. */
    default boolean failing() {
        return verdict().judge(status()) != null;
    }

    /** How the request ended, once it is {@link Stage#OVER}. */
    @Nullable
    RequestOutcome outcome();

    /** The time since the request started. */
    long elapsedNanos();

    @Nullable
    RequestSupervisor supervisor();

    /** The time that the request's supervisor has spent so far in carrying out the verdict. */
    default long settleNanos() {
        RequestSupervisor supervisor = supervisor();
        return supervisor != null ? supervisor.settleNanos() : 0;
    }

    /** The thread that is working on the request right now: in a dispatch, a {@code Callable} or a streaming body. */
    @Nullable
    Thread thread();

    /** The request as seen from inside Spring Session's filter, or {@code null} once it is over. Do not keep it. */
    @Nullable
    HttpServletRequest request();

    /**
     * Asks that the body be held back until its dispatch ends, so that headers can be set after the page is rendered.
     * The body is let go early when it outgrows 1 MB or {@code bookend.max-buffer}, is flushed or becomes asynchronous.
     * A body that has already been begun is not held.
     */
    void holdResponse();

    /** Adds a key to the log line, or replaces its value. */
    void record(String key, Object value);

    /** A copy of the {@linkplain #record recorded} keys, followed by those of each {@link LogLineContributor}. */
    Map<String, Object> facts();

    /** A feature's own state for this request, if it has made any. */
    <T> @Nullable T state(Class<T> type);

    /** A feature's own state for this request, made on first use. */
    <T> T state(Class<T> type, Supplier<? extends T> factory);
}
