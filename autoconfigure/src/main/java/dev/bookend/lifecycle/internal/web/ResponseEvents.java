package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import dev.bookend.lifecycle.internal.request.RequestState;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import dev.bookend.lifecycle.internal.request.ResponseProgress;
import dev.bookend.lifecycle.internal.server.Completion;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Turns what the outermost wrappers and the container report about one request into steps of its lifecycle. */
record ResponseEvents(RequestState state, RequestSteps steps, ForgottenRequests forgotten)
        implements CommitAwareResponse.Listener, AsyncAwareRequest.Listener, Completion.Listener {

    @Override
    public void beforeCommit() {
        if (!state.progress().awaitsErrorPage()) {
            steps.beforeResponse(state);
            steps.headersFinal(state);
        }
    }

    @Override
    public void beforeError(int status) {
        if (state.progress().errorPageWouldFollow()) {
            // The error page may change the status, so the verdict and the headers wait for it.
            state.progress().awaitErrorPage(status);
        } else {
            state.progress().setStatus(status);
            beforeCommit();
        }
    }

    @Override
    public void errorPageCancelled() {
        if (state.progress().awaitsErrorPage()) {
            state.progress().cancelErrorPage();
            beforeCommit();
        }
    }

    @Override
    public void written(long bytes) {
        state.progress().written(bytes);
    }

    @Override
    public void bodyCleared() {
        state.progress().bodyCleared();
    }

    @Override
    public void writeFailed(IOException failure) {
        state.progress().writeFailed(failure);
        if (state.thread() == null) {
            finishIfClientHasGone();
            Completion abandoned = state.progress().abandoned();
            if (abandoned != null) {
                abort();
                steps.finish(state, abandoned);
            }
        }
    }

    void finishIfForgotten() {
        forgotten.watch(state);
    }

    /** Ends the request where the server gives no signal, since after a hang-up Tomcat may not call onComplete. */
    private void finishIfClientHasGone() {
        if (!state.progress().serverSignalsEnd() && state.progress().hungUp()) {
            steps.finish(state, null);
        }
    }

    @Override
    public void beforeAsync() {
        try {
            steps.beforeAsync(state);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    @Override
    public void beforeComplete() {
        if (!state.progress().committed()) {
            beforeCommit();
        }
    }

    @Override
    public void dispatch(Runnable dispatch) {
        RequestSupervisor supervisor = state.supervisor();
        if (supervisor != null) {
            supervisor.async().dispatchResult(dispatch);
        } else {
            dispatch.run();
        }
    }

    @Override
    public AsyncListener adding(AsyncListener added) {
        RequestSupervisor supervisor = state.supervisor();
        return supervisor != null ? new LateTimeoutListener(added, supervisor.async()) : added;
    }

    @Override
    public void onStartAsync(AsyncEvent event) {}

    /** Tells the supervisor of a time-out before Spring interrupts its {@code Callable}. */
    @Override
    public void onTimeout(AsyncEvent event) {
        abort();
    }

    private void abort() {
        RequestSupervisor supervisor = state.supervisor();
        if (supervisor != null) {
            supervisor.async().aborted();
        }
    }

    @Override
    public void onError(AsyncEvent event) {
        if (event.getThrowable() instanceof IOException failure) {
            state.progress().writeFailed(failure);
        }
        abort();
        finishIfClientHasGone();
        finishIfForgotten();
    }

    @Override
    public void onComplete(AsyncEvent event) {
        beforeComplete();
        if (!state.progress().serverSignalsEnd()) {
            steps.finish(state, null);
        }
    }

    @Override
    public void completed(Completion completion) {
        steps.finish(state, completion);
    }

    @Override
    public void connectionLost() {
        state.progress().connectionLost();
    }

    /**
     * Ends a request whose client went before it became asynchronous. Jetty reports no error to it, so without a
     * time-out it would never end.
     */
    void finishIfOrphaned(HttpServletRequest request) {
        ResponseProgress progress = state.progress();
        if (progress.async()
                && progress.aborted()
                && request.isAsyncStarted()
                && request.getAsyncContext().getTimeout() <= 0) {
            abort();
            steps.finish(state, null);
        }
    }
}
