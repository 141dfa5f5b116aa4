package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.ResponseProgress;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** Keeps a request's id in the MDC past the first filter, until the container has logged what that filter threw. */
final class RequestIdForContainerLog {

    private @Nullable Thread thread;
    private @Nullable String replaced;

    private RequestIdForContainerLog() {}

    /** Puts the id in the MDC if something is sure to take it out again, or the thread's later events would have it. */
    static void leave(RequestState state) {
        RequestIdForContainerLog id = state.state(RequestIdForContainerLog.class, RequestIdForContainerLog::new);
        ResponseProgress progress = state.progress();
        if (progress.server().afterLoggingException(id::remove) || progress.awaitsErrorPage()) {
            id.put(state.requestId());
        }
    }

    /** Takes the id out as the error page begins, which the container shows on the thread that has logged. */
    static void takeBack(RequestState state) {
        RequestIdForContainerLog id = state.state(RequestIdForContainerLog.class);
        if (id != null) {
            id.remove();
        }
    }

    private synchronized void put(String requestId) {
        thread = Thread.currentThread();
        replaced = MDC.get(CurrentExchange.MDC_KEY);
        MDC.put(CurrentExchange.MDC_KEY, requestId);
    }

    private synchronized void remove() {
        if (thread != Thread.currentThread()) {
            return;
        }
        thread = null;
        if (replaced != null) {
            MDC.put(CurrentExchange.MDC_KEY, replaced);
        } else {
            MDC.remove(CurrentExchange.MDC_KEY);
        }
    }
}
