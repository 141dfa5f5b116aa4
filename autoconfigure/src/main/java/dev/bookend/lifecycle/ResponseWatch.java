package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.http.AsyncAwareRequest;
import dev.bookend.lifecycle.internal.http.CommitAwareResponse;
import jakarta.servlet.AsyncEvent;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Turns what the outermost wrappers and the container report about one request into steps of its lifecycle. */
final class ResponseWatch implements CommitAwareResponse.Listener, AsyncAwareRequest.Listener {

    final RequestState state;

    private final Lifecycle lifecycle;

    ResponseWatch(RequestState state, Lifecycle lifecycle) {
        this.state = state;
        this.lifecycle = lifecycle;
    }

    @Override
    public void beforeCommit() {
        if (!state.delivery.awaitsErrorPage()) {
            lifecycle.beforeResponse(state);
            lifecycle.headersFinal(state);
        }
    }

    @Override
    public void beforeError(int status) {
        if (state.delivery.errorPageWouldFollow()) {
            // The error page may change the status, so step 6 waits for it.
            state.delivery.awaitErrorPage(status);
        } else {
            state.delivery.setStatus(status);
            beforeCommit();
        }
    }

    @Override
    public void written(long bytes) {
        state.delivery.written(bytes);
    }

    @Override
    public void bodyCleared() {
        state.delivery.bodyCleared();
    }

    @Override
    public void writeFailed(IOException failure) {
        state.delivery.writeFailed(failure);
        if (state.thread == null) {
            finishIfClientHasGone();
        }
    }

    /** Without the server's signal nothing may follow: after a hang-up, Tomcat does not always call onComplete. */
    private void finishIfClientHasGone() {
        if (!state.delivery.serverSignalsEnd() && state.delivery.hungUp()) {
            lifecycle.finish(state, null);
        }
    }

    @Override
    public void beforeAsync() {
        try {
            lifecycle.beforeAsync(state);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    @Override
    public void beforeComplete() {
        if (!state.delivery.committed()) {
            beforeCommit();
        }
    }

    @Override
    public void onStartAsync(AsyncEvent event) {}

    /** Before Spring interrupts a {@code Callable}: dooms its work, or waits for the commit that it has begun. */
    @Override
    public void onTimeout(AsyncEvent event) {
        CallableRace callable = state.callable();
        if (callable != null) {
            callable.giveUp();
            lifecycle.announceVerdict(state);
        }
    }

    @Override
    public void onError(AsyncEvent event) {
        if (event.getThrowable() instanceof IOException failure) {
            state.delivery.writeFailed(failure);
        }
        onTimeout(event);
        finishIfClientHasGone();
    }

    @Override
    public void onComplete(AsyncEvent event) {
        beforeComplete();
        if (!state.delivery.serverSignalsEnd()) {
            lifecycle.finish(state, null);
        }
    }
}
