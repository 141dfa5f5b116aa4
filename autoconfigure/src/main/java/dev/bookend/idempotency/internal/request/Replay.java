package dev.bookend.idempotency.internal.request;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.idempotency.internal.request.KeyOutcomes.Outcome;
import dev.bookend.idempotency.internal.store.ResponseCipher;
import dev.bookend.idempotency.internal.store.StoredKey;
import dev.bookend.idempotency.internal.store.StoredResponse;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Verdict;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Answers a request whose key has been committed before: with the first response, or else with a refusal. */
record Replay(
        Exchange exchange,
        RequestIdentity identity,
        KeyOutcomes outcomes,
        @Nullable RepeatedFlash flash) {

    static final String SET_COOKIE = "Set-Cookie";

    private static final String REPLAYED = "Idempotent-Replayed";

    void answer(StoredKey stored, long arrivedAtMillis, HttpServletRequest request, HttpServletResponse response)
            throws IOException {
        KeyRefusal mismatch = mismatch(stored);
        outcomes.report(exchange, mismatch != null ? Outcome.MISMATCH : Outcome.REPLAYED);
        if (mismatch != null) {
            throw mismatch;
        }
        response.setHeader(REPLAYED, "true");
        StoredResponse first = firstResponse(stored);
        // The first request has committed, so its repeat is a success whatever the status.
        exchange.verdict().mark(Verdict.Mark.SUCCEEDED);
        boolean resumesSession = addCookies(first, request, response);
        if (flash != null) {
            // The session that the first request began has that request's messages already.
            boolean overtaken = resumesSession || arrivedAtMillis < stored.row().arrivedAt();
            flash.replay(exchange, stored.row().id(), first.messages(), overtaken);
        }
        write(first, response);
    }

    private @Nullable KeyRefusal mismatch(StoredKey stored) throws IOException {
        if (stored.version() == 1) {
            return stored.row().fingerprint().equals(identity.version1Fingerprint()) ? null : KeyRefusal.mismatch();
        }
        // The caller is compared first, so that a stranger cannot learn whether a guess at the content is right.
        if (!identity.sameCaller(stored.row())) {
            return KeyRefusal.otherCaller();
        }
        return identity.sameContent(stored.row()) ? null : KeyRefusal.mismatch();
    }

    private StoredResponse firstResponse(StoredKey stored) {
        StoredResponse first = stored.response();
        if (first.status() == StoredResponse.NOT_KEPT) {
            throw KeyRefusal.done();
        }
        if (first.status() < 0) {
            throw KeyRefusal.failed(-first.status());
        }
        return stored.version() == 1 ? first : new ResponseCipher(identity.secret()).decrypt(first);
    }

    /**
     * Adds the first response's cookies, and returns whether that of its new session is among them. That one goes only
     * to a form, whose key nobody can guess, and never replaces a session that the visitor has by now.
     */
    private boolean addCookies(StoredResponse first, HttpServletRequest request, HttpServletResponse response) {
        String name = request.getServletContext().getSessionCookieConfig().getName();
        String sessionCookie = Objects.requireNonNullElse(name, "JSESSIONID") + "=";
        boolean resumesSession = false;
        for (Map.Entry<String, String> header : first.headers()) {
            boolean session = header.getValue().startsWith(sessionCookie);
            if (header.getKey().equalsIgnoreCase(SET_COOKIE)
                    && (!session || (identity.key().isIssued() && request.getSession(false) == null))) {
                response.addHeader(SET_COOKIE, header.getValue());
                resumesSession |= session;
            }
        }
        return resumesSession;
    }

    private static void write(StoredResponse first, HttpServletResponse response) throws IOException {
        response.setStatus(first.status());
        boolean redirects = first.redirected() && first.status() == HttpServletResponse.SC_FOUND;
        Set<String> seen = new HashSet<>();
        String location = null;
        for (Map.Entry<String, String> header : first.headers()) {
            String name = header.getKey();
            if (name.equalsIgnoreCase(SET_COOKIE)) {
                continue;
            }
            if (redirects && name.equalsIgnoreCase("Location")) {
                location = header.getValue();
            } else if (seen.add(name)) {
                response.setHeader(name, header.getValue());
            } else {
                response.addHeader(name, header.getValue());
            }
        }
        if (location != null) {
            // With sendRedirect, the container completes a relative location as it did the first time.
            response.sendRedirect(location);
        } else if (first.body().length > 0) {
            response.getOutputStream().write(first.body());
        }
    }
}
