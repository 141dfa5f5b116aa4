package dev.bookend.lifecycle;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.PriorityOrdered;
import org.springframework.web.servlet.HandlerExceptionResolver;
import org.springframework.web.servlet.ModelAndView;

/**
 * What happens when a handler, a view or a commit fails: either another attempt, or a rollback and an empty response
 * for the application's own exception handling. Its priority puts it before the application's resolvers.
 */
final class Recovery implements HandlerExceptionResolver, PriorityOrdered {

    private final CurrentRequest current;

    private final Lifecycle lifecycle;

    private final Retries retries;

    private final ExceptionHandling application = new ExceptionHandling(this);

    Recovery(CurrentRequest current, Lifecycle lifecycle, Retries retries) {
        this.current = current;
        this.lifecycle = lifecycle;
        this.retries = retries;
    }

    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }

    @Override
    public @Nullable ModelAndView resolveException(
            HttpServletRequest request, HttpServletResponse response, @Nullable Object handler, Exception thrown) {
        RequestState state = current.live();
        if (state == null) {
            return null;
        }
        Exception exception = thrown;
        if (handler == null) {
            // No interceptor runs for a URL or a method that nothing is mapped to, but the hooks still have their say.
            try {
                if (!lifecycle.beforeRequest(state, request, response)) {
                    return new ModelAndView();
                }
            } catch (Exception fromHook) {
                exception = fromHook;
            }
        }
        RuntimeException commitFailure = recoverFromException(state, request, exception, /* pastHandler= */ false);
        if (retryDue(state)) {
            return new ModelAndView();
        }
        exception = commitFailure != null ? commitFailure : exception;
        if (exception == thrown) {
            return null;
        }
        ModelAndView resolved = application.resolve(request, response, handler, exception);
        if (resolved == null) {
            throw exception instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(exception);
        }
        return resolved;
    }

    /** At the end of a handler and its view: settles the work, and answers a failed commit as if it had been thrown. */
    void complete(
            RequestState state, HttpServletRequest request, HttpServletResponse response, @Nullable Throwable thrown) {
        RuntimeException commitFailure;
        if (thrown != null) {
            commitFailure = recoverFromException(state, request, thrown, /* pastHandler= */ true);
        } else {
            lifecycle.settle(state);
            commitFailure = recoverFromCommit(state, request, /* mayRetry= */ true);
        }
        Coverage coverage = state.coverage;
        Dispatch dispatch = state.dispatch;
        if (commitFailure == null || coverage == null || dispatch == null) {
            return;
        }
        try {
            if (!response.isCommitted()) {
                // A filter of a forward may have a buffer of its own, inside ours.
                response.resetBuffer();
            }
            if (!application.answer(request, response, coverage.handler(), commitFailure)) {
                dispatch.leaveUnhandled(commitFailure);
            } else if (thrown != null) {
                dispatch.answered(thrown);
            }
        } catch (Exception ex) {
            dispatch.undoAnswer();
            dispatch.leaveUnhandled(ex);
        }
    }

    /** At the end of a dispatch or a forward: settles what is still open, and lets the response go. */
    void conclude(RequestState state, Dispatch dispatch, HttpServletRequest request, HttpServletResponse response)
            throws IOException, ServletException {
        if (state.delivery.async()) {
            return;
        }
        complete(state, request, response, null);
        dispatch.throwUnhandled();
        dispatch.response.release();
    }

    /** Returns a commit's failure that should be answered in place of the exception, if there is one. */
    private @Nullable RuntimeException recoverFromException(
            RequestState state, HttpServletRequest request, Throwable thrown, boolean pastHandler) {
        Coverage coverage = state.coverage;
        if (coverage != null && coverage.commitFailed()) {
            // It was thrown at the code that was writing the response, which may have wrapped it.
            return recoverFromCommit(state, request, /* mayRetry= */ true);
        }
        if (state.delivery.explainedByHangUp(thrown)) {
            lifecycle.settle(state);
            return recoverFromCommit(state, request, /* mayRetry= */ false);
        }
        boolean firstFailure = coverage != null && !coverage.awaitsBegin() && state.reported == null;
        if (retryDue(state)
                || (coverage != null && firstFailure && retries.schedule(state, coverage, request, thrown))) {
            return null;
        }
        boolean news = lifecycle.onException(state, request, thrown);
        lifecycle.settle(state);
        discardAnswer(state, request, pastHandler && news);
        // After markSucceeded() there was a commit, which can have failed too.
        return recoverFromCommit(state, request, /* mayRetry= */ false);
    }

    /** Returns the failure to answer: none if the commit worked, if a retry follows or if the response has left. */
    private @Nullable RuntimeException recoverFromCommit(
            RequestState state, HttpServletRequest request, boolean mayRetry) {
        Coverage coverage = state.coverage;
        RuntimeException failure = coverage != null ? coverage.takeCommitFailure() : null;
        if (coverage == null || failure == null || (mayRetry && retries.schedule(state, coverage, request, failure))) {
            return null;
        }
        if (state.verdict.sealed()) {
            // The response is on its way: the work is read-only, or the handler wrote past the held response.
            if (!coverage.work().readOnly()) {
                state.verdict.overturnByFailedCommit(failure);
            }
            lifecycle.onException(state, request, failure);
            return null;
        }
        state.verdict.sealAsFailedCommit(failure);
        lifecycle.onException(state, request, failure);
        lifecycle.announceVerdict(state);
        discardAnswer(state, request, /* always= */ true);
        return failure;
    }

    /** A handler that sets a header and then throws keeps that header, as it does in any Spring application. */
    private void discardAnswer(RequestState state, HttpServletRequest request, boolean always) {
        Dispatch dispatch = state.dispatch;
        if (dispatch != null && dispatch.response.held() && (always || dispatch.answerBegun())) {
            dispatch.undoAnswer();
            SpringFlashAttributes.withdraw(request);
        }
        lifecycle.bodyDiscarded(state);
    }

    private static boolean retryDue(RequestState state) {
        Dispatch dispatch = state.dispatch;
        return dispatch != null && dispatch.retryDue();
    }
}
