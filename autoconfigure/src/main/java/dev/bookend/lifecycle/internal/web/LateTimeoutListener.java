package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.AsyncSupervisor;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import java.io.IOException;

/**
 * Keeps a time-out from a listener if it has come too late to change the outcome. Spring's listener would run the
 * application's {@code onTimeout}, which may send an error, or undo work that has been committed.
 */
record LateTimeoutListener(AsyncListener target, AsyncSupervisor supervisor) implements AsyncListener {

    @Override
    public void onTimeout(AsyncEvent event) throws IOException {
        if (!supervisor.resultBeatsTimeOut()) {
            target.onTimeout(event);
        }
    }

    @Override
    public void onStartAsync(AsyncEvent event) throws IOException {
        target.onStartAsync(event);
    }

    @Override
    public void onError(AsyncEvent event) throws IOException {
        target.onError(event);
    }

    @Override
    public void onComplete(AsyncEvent event) throws IOException {
        target.onComplete(event);
    }
}
