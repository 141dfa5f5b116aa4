package dev.bookend.flash;

import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import org.springframework.http.ResponseCookie;
import org.springframework.util.StringUtils;

/** Keeps batches in a signed cookie, and those that do not fit in the session. */
final class CookieFlashStore implements FlashStore {

    static final int MAX_BYTES = 2048;

    private static final Pattern COOKIE_PATH = Pattern.compile("/[!-:<-~]*");

    private final FlashStore overflow = new SessionFlashStore();

    private final FlashCookie cookie;

    CookieFlashStore(FlashCookie cookie) {
        this.cookie = cookie;
    }

    @Override
    public List<MessageBatch> read(HttpServletRequest request) {
        List<MessageBatch> inSession = overflow.read(request);
        Cookie[] cookies = request.getCookies();
        if (cookies == null) {
            return inSession;
        }
        // A browser may send two cookies with batches in common, just after cookies have become partitioned.
        Set<MessageBatch> batches = new LinkedHashSet<>();
        for (Cookie candidate : cookies) {
            if (candidate.getName().equals(cookie.name())) {
                batches.addAll(cookie.decode(Objects.requireNonNullElse(candidate.getValue(), "")));
            }
        }
        if (batches.isEmpty()) {
            return inSession;
        }
        batches.addAll(inSession);
        return List.copyOf(batches);
    }

    @Override
    public List<MessageBatch> write(
            List<MessageBatch> read,
            List<MessageBatch> batches,
            HttpServletRequest request,
            HttpServletResponse response) {
        List<MessageBatch> inCookie = new ArrayList<>();
        List<MessageBatch> inSession = new ArrayList<>();
        for (MessageBatch batch : batches) {
            (batch.inSession() || !fits(batch, inCookie) ? inSession : inCookie).add(batch);
        }
        // A request that changes nothing sends no cookie, which could overwrite a newer one.
        if (!inCookie.equals(read.stream().filter(batch -> !batch.inSession()).toList())) {
            response.addHeader("Set-Cookie", header(inCookie, request));
        }
        List<MessageBatch> stored = new ArrayList<>(inCookie);
        stored.addAll(overflow.write(read, inSession, request, response));
        return stored;
    }

    @Override
    public void shrink(MessageBatch batch, HttpServletRequest request) {
        overflow.shrink(batch, request);
    }

    private boolean fits(MessageBatch batch, List<MessageBatch> others) {
        List<MessageBatch> all = new ArrayList<>(others);
        all.add(batch);
        return cookie.size(all) <= MAX_BYTES;
    }

    /**
     * The cookie has no SameSite, so that it gets the one that is configured for all cookies. It has no Max-Age either,
     * so that it ends with the browser as a login does; each batch carries its own expiry.
     */
    private String header(List<MessageBatch> batches, HttpServletRequest request) {
        return ResponseCookie.from(cookie.name(), batches.isEmpty() ? "" : cookie.encode(batches))
                .path(path(request))
                .maxAge(batches.isEmpty() ? 0 : -1)
                .httpOnly(true)
                .secure(request.isSecure())
                .build()
                .toString();
    }

    private String path(HttpServletRequest request) {
        if (StringUtils.startsWithIgnoreCase(cookie.name(), "__Host-")) {
            return "/";
        }
        // The request's context path includes a proxy's prefix, but is spelled by the client: "/shop;jsessionid=1".
        String contextPath = request.getContextPath().split(";", 2)[0];
        return COOKIE_PATH.matcher(contextPath).matches() ? contextPath : "/";
    }
}
