package dev.bookend.transaction.internal;

import dev.bookend.lifecycle.internal.Exchange;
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
     * A handler gets a transaction that can write. For most, this is said at start-up, which an exception stops.
     *
     * @param handler {@code null} for functional endpoints
     */
    void handlerCovered(@Nullable HandlerMethod handler, String name, TransactionResources resources);

    /**
     * Its part in one attempt of such a handler, if any. With one, the request's body is kept for it to read.
     * This comes before the application's interceptors.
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

        /** No connection is held, so it may wait. Returns {@code false} if it has answered the request. */
        boolean beforeBegin(HttpServletRequest request, HttpServletResponse response) throws IOException;

        /** Returns {@code false} to have the transaction rolled back, and start over with {@link #beforeBegin}. */
        boolean afterBegin();

        /** In place of {@link #beforeCommit}: the handler has written nothing, and returned a {@code Callable}. */
        void beforeHandOver();

        /** In place of {@link #afterBegin}, in the transaction of that {@code Callable}. */
        void afterHandOver();

        /**
         * The last thing before COMMIT.
         *
         * @param response {@code null} if it is too large, or not complete yet
         * @param handlerOver {@code false} if the request goes on after this commit, and so may still fail
         */
        void beforeCommit(@Nullable ResponseSnapshot response, boolean handlerOver);

        /** COMMIT was sent and no answer came. The transaction's connection has been given back. */
        CommitOutcome resolveDoubt();

        /** Follows {@link #beforeCommit} if the data is there. */
        void afterCommit();
    }
}
