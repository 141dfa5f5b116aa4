package dev.bookend.test;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import org.jspecify.annotations.Nullable;

/** Remembers each thread's latest MockMvc request, for clients that do not hand it to the test. */
final class LastRequest implements Feature {

    /** The field is static, since a client that hides its requests hides its application context too. */
    private static final ThreadLocal<HttpServletRequest> LAST = new ThreadLocal<>();

    static @Nullable HttpServletRequest get() {
        return LAST.get();
    }

    static void forget() {
        LAST.remove();
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        if (exchange.mocked()) {
            LAST.set(request);
        }
    }
}
