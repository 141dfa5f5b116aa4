package dev.bookend.idempotency.internal.form;

import dev.bookend.internal.WarnOnce;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;

/**
 * Makes the keys of forms, and keeps the pages that have one out of shared caches. Visitors who shared a key would get
 * each other's responses in place of their own writes.
 */
public final class FormKeys implements Feature {

    private static final String CACHE_CONTROL = "Cache-Control";

    private static final Pattern FRESH = Pattern.compile("(?i)public|s-maxage|max-age=0*[1-9]");

    private static final Pattern NOT_SHARED = Pattern.compile("(?i)(private|no-store|no-cache)(?!=)");

    private final WarnOnce warnings = new WarnOnce(LoggerFactory.getLogger(FormKeys.class));

    private volatile boolean anyHandlerReadsField;

    public void handlerReadsField() {
        anyHandlerReadsField = true;
    }

    public static String issue(@Nullable Exchange exchange) {
        if (exchange != null) {
            exchange.state(Issued.class, Issued::new);
        }
        return UUID.randomUUID().toString();
    }

    /** Returns the key for a form that a template is rendering, or {@code null} if the form should have none. */
    @Nullable
    String forTemplate(HttpServletRequest request) {
        if (!anyHandlerReadsField) {
            return null;
        }
        Exchange exchange = (Exchange) request.getAttribute(Exchange.ATTRIBUTE);
        HttpServletResponse response =
                RequestContextHolder.getRequestAttributes() instanceof ServletRequestAttributes current
                        ? current.getResponse()
                        : null;
        if (exchange != null && response != null && response.isCommitted() && isShared(response)) {
            warn(exchange, "its headers have been sent, so the form gets no key");
            return null;
        }
        return issue(exchange);
    }

    @Override
    public void headersFinal(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        if (exchange.state(Issued.class) != null && isShared(response)) {
            String others = cacheControl(response).replaceAll("(?i)\\b(public|s-maxage=\\d+)\\s*(,\\s*|$)", "");
            response.setHeader(CACHE_CONTROL, ("private, " + others).replaceFirst(",\\s*$", ""));
            warn(exchange, "the page is made private");
        }
    }

    private static boolean isShared(HttpServletResponse response) {
        String directives = cacheControl(response);
        return FRESH.matcher(directives).find()
                && !NOT_SHARED.matcher(directives).find();
    }

    private static String cacheControl(HttpServletResponse response) {
        return String.join(", ", response.getHeaders(CACHE_CONTROL));
    }

    private void warn(Exchange exchange, String consequence) {
        warnings.about(String.valueOf(exchange.handler()), consequence)
                .log(
                        "{} lets shared caches keep a page with a form. Visitors must not share an idempotency key, so"
                                + " {}. Make the page private, or render its form as plain HTML",
                        exchange.handler(),
                        consequence);
    }

    /** Marks a request whose response has a key. */
    private record Issued() {}
}
