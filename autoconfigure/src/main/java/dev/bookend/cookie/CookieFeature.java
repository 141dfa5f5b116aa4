package dev.bookend.cookie;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.EnumMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongConsumer;

/** Fixes the headers as the container holds them, which is the one place that every way to set a cookie leads to. */
final class CookieFeature implements Feature {

    private final RejectionWarnings warnings = new RejectionWarnings();

    private final CookiePolicy policy;

    private final Map<RewriteReason, LongConsumer> counters = new EnumMap<>(RewriteReason.class);

    CookieFeature(CookiePolicy policy, Meters meters) {
        this.policy = policy;
        for (RewriteReason change : RewriteReason.values()) {
            String reason = change.name().toLowerCase(Locale.ROOT);
            counters.put(
                    change, meters.counter("bookend.cookie.rewritten", "Cookies that were changed", "reason", reason));
        }
    }

    @Override
    public int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        return response.containsHeader(ResponseCookies.SET_COOKIE)
                ? cookies(exchange).growth(response, new BrowserInfo(request))
                : 0;
    }

    @Override
    public void headersFinal(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        if (!response.containsHeader(ResponseCookies.SET_COOKIE)) {
            return;
        }
        for (RewriteReason change : cookies(exchange).fix(response, new BrowserInfo(request))) {
            Objects.requireNonNull(counters.get(change)).accept(1);
        }
    }

    private ResponseCookies cookies(Exchange exchange) {
        return exchange.state(ResponseCookies.class, () -> new ResponseCookies(policy, warnings));
    }
}
