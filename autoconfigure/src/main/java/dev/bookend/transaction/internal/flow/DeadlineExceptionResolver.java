package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.springframework.core.Ordered;
import org.springframework.web.servlet.HandlerExceptionResolver;
import org.springframework.web.servlet.ModelAndView;

/** Answers 503 to a request that has run into its deadline. It comes last, so the application's handling wins. */
public record DeadlineExceptionResolver(CurrentExchange current) implements HandlerExceptionResolver, Ordered {

    @Override
    public int getOrder() {
        return LOWEST_PRECEDENCE;
    }

    @Override
    public @Nullable ModelAndView resolveException(
            HttpServletRequest request, HttpServletResponse response, @Nullable Object handler, Exception exception) {
        Exchange exchange = current.get();
        Deadline deadline = exchange != null ? exchange.state(Deadline.class) : null;
        if (deadline == null || response.isCommitted() || !deadline.explains(exception)) {
            return null;
        }
        try {
            response.sendError(HttpServletResponse.SC_SERVICE_UNAVAILABLE);
        } catch (IOException ex) {
            return null;
        }
        return new ModelAndView();
    }
}
