package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.Exchange;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatusCode;
import org.springframework.http.ProblemDetail;
import org.springframework.http.ResponseEntity;
import org.springframework.web.ErrorResponse;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.SmartView;
import org.springframework.web.servlet.function.ServerResponse;
import org.springframework.web.servlet.view.UrlBasedViewResolver;

/** Foresees what Spring MVC is going to make of a handler's result. */
final class HandlerResults {

    private HandlerResults() {}

    /** The status that this result is going to get, when it is rendered or dispatched. */
    static int statusOf(@Nullable Object result, Exchange exchange) {
        HttpStatusCode status = null;
        if (result instanceof ResponseEntity<?> entity) {
            status = entity.getStatusCode();
        } else if (result instanceof ServerResponse response) {
            status = response.statusCode();
        } else if (result instanceof ErrorResponse error) {
            status = error.getStatusCode();
        } else if (result instanceof ModelAndView view) {
            status = view.getStatus();
        } else if (result instanceof ProblemDetail problem) {
            return problem.getStatus();
        }
        return status != null ? status.value() : exchange.status();
    }

    static boolean rendersModel(@Nullable ModelAndView view) {
        String name = view != null ? view.getViewName() : null;
        return view != null
                && !(name != null && name.startsWith(UrlBasedViewResolver.REDIRECT_URL_PREFIX))
                && !(view.getView() instanceof SmartView smart && smart.isRedirectView());
    }
}
