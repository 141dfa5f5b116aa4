package dev.bookend.support;

import jakarta.servlet.Filter;
import java.util.concurrent.CompletableFuture;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.core.Ordered;
import org.springframework.web.context.request.RequestAttributes;
import org.springframework.web.context.request.RequestContextHolder;

/**
 * Lets a body that another thread streams wait until the request's own thread has left the filters. Spring Session and
 * Spring Security add headers on their way out, and a response's headers are not safe for two threads.
 */
public final class FirstDispatch {

    private static final String ENDED = FirstDispatch.class.getName();

    private FirstDispatch() {}

    public static FilterRegistrationBean<Filter> filter() {
        FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
            CompletableFuture<Void> ended = new CompletableFuture<>();
            request.setAttribute(ENDED, ended);
            try {
                chain.doFilter(request, response);
            } finally {
                ended.complete(null);
            }
        });
        registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
        return registration;
    }

    /** Call it in the handler. */
    public static CompletableFuture<?> end() {
        return (CompletableFuture<?>)
                RequestContextHolder.currentRequestAttributes().getAttribute(ENDED, RequestAttributes.SCOPE_REQUEST);
    }
}
