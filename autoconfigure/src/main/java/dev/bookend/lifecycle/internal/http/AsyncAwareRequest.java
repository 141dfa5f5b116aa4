package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Tells a listener when a request becomes asynchronous, and before it is completed. */
public final class AsyncAwareRequest extends HttpServletRequestWrapper {

    private final ServletResponse watchedResponse;

    private final Listener listener;

    private volatile @Nullable Context context;

    /** Wraps a request, whose {@link #startAsync()} hands out the watched response in place of the container's own. */
    public AsyncAwareRequest(
            HttpServletRequest request,
            Listener listener,
            Function<HttpServletRequest, HttpServletResponse> watchedResponse) {
        super(request);
        this.listener = listener;
        this.watchedResponse = watchedResponse.apply(this);
    }

    public ServletResponse watchedResponse() {
        return watchedResponse;
    }

    /** The listener, which unlike an attribute can still be read when the container has recycled the request. */
    public Listener listener() {
        return listener;
    }

    @Override
    public AsyncContext startAsync() {
        listener.beforeAsync();
        return started(super.startAsync(), watchedResponse);
    }

    @Override
    public AsyncContext startAsync(ServletRequest request, ServletResponse response) {
        listener.beforeAsync();
        return started(super.startAsync(request, response), response);
    }

    @Override
    public AsyncContext getAsyncContext() {
        AsyncContext current = super.getAsyncContext();
        Context ours = context;
        return ours != null && ours.target == current ? ours : current;
    }

    private AsyncContext started(AsyncContext target, ServletResponse response) {
        // Our listener is added before the caller's, so that it is the first to hear of a time-out.
        target.addListener(listener);
        Context started = new Context(target, response, listener);
        context = started;
        return started;
    }

    /** Hears what is about to happen to a request, and what the container then reports. */
    public interface Listener extends AsyncListener {

        /** An exception from here leaves the request synchronous. */
        void beforeAsync();

        void beforeComplete();

        /** Runs the container's {@link AsyncContext#dispatch()}. */
        void dispatch(Runnable dispatch);

        /** Returns what the container gets in place of a listener that is being added. */
        AsyncListener adding(AsyncListener added);
    }

    private record Context(AsyncContext target, ServletResponse response, Listener listener) implements AsyncContext {

        @Override
        public ServletResponse getResponse() {
            // The container is asked all the same, since it throws once the request is complete.
            target.getResponse();
            return response;
        }

        @Override
        public void complete() {
            listener.beforeComplete();
            target.complete();
        }

        @Override
        public ServletRequest getRequest() {
            return target.getRequest();
        }

        @Override
        public boolean hasOriginalRequestAndResponse() {
            return target.hasOriginalRequestAndResponse();
        }

        @Override
        public void dispatch() {
            listener.dispatch(target::dispatch);
        }

        @Override
        public void dispatch(String path) {
            target.dispatch(path);
        }

        @Override
        public void dispatch(ServletContext servletContext, String path) {
            target.dispatch(servletContext, path);
        }

        @Override
        public void start(Runnable task) {
            target.start(task);
        }

        @Override
        public void addListener(AsyncListener added) {
            target.addListener(listener.adding(added));
        }

        @Override
        public void addListener(AsyncListener added, ServletRequest request, ServletResponse suppliedResponse) {
            target.addListener(listener.adding(added), request, suppliedResponse);
        }

        @Override
        public <T extends AsyncListener> T createListener(Class<T> type) throws ServletException {
            return target.createListener(type);
        }

        @Override
        public void setTimeout(long timeout) {
            target.setTimeout(timeout);
        }

        @Override
        public long getTimeout() {
            return target.getTimeout();
        }
    }
}
