package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotent;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.http.FormUse;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerInterceptor;

/**
 * Refuses to run an {@link Idempotent} handler that is included, or forwarded to from inside a transaction, if the
 * first handler has ignored the request's key. It is too late to store the key then, so each repeat would run.
 */
public final class ForwardedKeyCheck implements HandlerInterceptor {

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
        DispatcherType type = request.getDispatcherType();
        boolean joins = type == DispatcherType.INCLUDE
                || (type == DispatcherType.FORWARD && TransactionSynchronizationManager.isActualTransactionActive());
        if (joins
                && handler instanceof HandlerMethod method
                && request.getAttribute(Exchange.ATTRIBUTE) instanceof Exchange exchange
                && exchange.state(RequestWithKey.class) == null
                && needsKey(request, method)) {
            throw new IllegalStateException(method.getShortLogMessage() + " has @Idempotent, but is reached from "
                    + exchange.handler() + ", which ignores the key. Put the annotation on that handler");
        }
        return true;
    }

    private static boolean needsKey(HttpServletRequest request, HandlerMethod handler) {
        Idempotent annotation = IdempotencyFeature.findAnnotation(handler);
        // A controller's annotation does not apply to the pages that it shows.
        boolean fetches =
                request.getMethod().equals("GET") || request.getMethod().equals("HEAD");
        if (annotation == null || (fetches && !handler.hasMethodAnnotation(Idempotent.class))) {
            return false;
        }
        // Looking for the field would use up a form that the handler reads as bytes, so such a form counts as keyed.
        FormUse form = FormUse.of(request, handler);
        return annotation.required()
                || form == FormUse.BYTES
                || form == FormUse.EITHER
                || ClientKey.isIn(request, /* fieldCounts= */ true);
    }
}
