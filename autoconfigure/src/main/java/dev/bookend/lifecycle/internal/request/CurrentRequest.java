package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange.Stage;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** Ties a request, and its id in the MDC, to the thread that is working on it. */
public final class CurrentRequest implements CurrentExchange {

    @SuppressWarnings("ThreadLocalUsage") // Each application has its own thread-local, empty between requests.
    private final ThreadLocal<@Nullable Binding> bindings = new ThreadLocal<>();

    @Override
    public @Nullable RequestState get() {
        Binding binding = bindings.get();
        return binding != null ? binding.state : null;
    }

    /** The current request, unless it is over. */
    public @Nullable RequestState live() {
        RequestState state = get();
        return state != null && state.before(Stage.OVER) ? state : null;
    }

    /** Makes the request current on this thread. Bindings nest, and each needs its {@link #unbind()}. */
    void bind(RequestState state) {
        Binding outer = bindings.get();
        if (outer != null && outer.state == state) {
            outer.depth++;
            return;
        }
        bindings.set(new Binding(state, outer, MDC.get(MDC_KEY)));
        MDC.put(MDC_KEY, state.requestId());
    }

    void unbind() {
        Binding binding = bindings.get();
        if (binding == null || --binding.depth > 0) {
            return;
        }
        // set() is cheaper than remove() on a pooled thread, and leaves nothing of ours behind either.
        bindings.set(binding.outer);
        if (binding.outerMdc != null) {
            MDC.put(MDC_KEY, binding.outerMdc);
        } else {
            MDC.remove(MDC_KEY);
        }
    }

    /** Binds for a dispatch or a {@code Callable}, whose thread is the one to look at if the request is stuck. */
    public void enter(RequestState state) {
        bind(state);
        synchronized (state) {
            state.thread = Thread.currentThread();
        }
    }

    public void leave(RequestState state) {
        unbind();
        synchronized (state) {
            if (state.thread == Thread.currentThread() && get() != state) {
                state.thread = null;
            }
        }
    }

    private static final class Binding {

        final RequestState state;

        final @Nullable Binding outer;

        final @Nullable String outerMdc;

        int depth = 1;

        Binding(RequestState state, @Nullable Binding outer, @Nullable String outerMdc) {
            this.state = state;
            this.outer = outer;
            this.outerMdc = outerMdc;
        }
    }
}
