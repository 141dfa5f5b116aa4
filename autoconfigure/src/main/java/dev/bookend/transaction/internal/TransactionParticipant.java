package dev.bookend.transaction.internal;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.http.ResponseSnapshot;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import dev.bookend.transaction.internal.resource.TransactionResources;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.web.method.HandlerMethod;

/** A bean that writes something of its own into request transactions, and may answer in the handler's place. */
public interface TransactionParticipant {

    /**
     * Announces a handler whose transaction can write. Most are announced at start-up, which an exception stops.
     *
     * @param handler {@code null} for functional endpoints
     */
    void handlerCovered(@Nullable HandlerMethod handler, String name, TransactionResources resources);

    /**
     * Returns the participant's part in one attempt of a covered handler, if it has any. The request's body is then
     * kept for it to read. This is asked before the application's interceptors.
     */
    default @Nullable Participation join(
            Exchange exchange,
            ServletCall call,
            HttpServletRequest request,
            Object handler,
            TransactionResources resources)
            throws IOException {
        return null;
    }

    /** The events of one transaction, in order. An exception from any but the last two fails the request. */
    interface Participation {

        /** Runs while no connection is held, so it may wait. Returns {@code false} if it has answered the request. */
        boolean beforeBegin(HttpServletRequest request, HttpServletResponse response) throws IOException;

        /** Returns {@code false} to have the transaction rolled back, and start over with {@link #beforeBegin}. */
        boolean afterBegin();

        /** Replaces {@link #beforeCommit} if the handler has written nothing and returned a {@code Callable}. */
        void beforeHandOver();

        /** Replaces {@link #afterBegin} in the {@code Callable}'s transaction, after {@link #beforeHandOver}. */
        void afterHandOver();

        /**
         * Runs as the last thing before COMMIT.
         *
         * @param response {@code null} if it is too large, or not complete yet
         * @param handlerOver {@code false} if the request goes on after this commit, and so may still fail
         */
        void beforeCommit(@Nullable ResponseSnapshot response, boolean handlerOver);

        /** Finds out what became of a COMMIT that got no answer. The transaction's connection has been given back. */
        CommitOutcome resolveDoubt();

        /** The transaction that {@link #beforeCommit} announced has committed. */
        void afterCommit();
    }
}
