package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.IdempotencyScope;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;

/**
 * Collects the signs of who is calling, for an application that declares no {@link IdempotencyScope}. Most are known
 * only by their names. A sign that is wrongly counted can only get a repeat refused, so the patterns are generous.
 */
final class Caller {

    /** The names of what stays the same when a caller signs in again. Each pattern sees only the letters. */
    private static final Pattern IDENTITY = Pattern.compile("tenant|apikey|forwardedhost|(org|organi[sz]ation|account"
            + "|workspace|company|customer|merchant|realm|team|project|shop|store|site|user|client|consumer|caller|app"
            + "|behalfof|identity|principal|subject|email)(id|uuid|name|key|code|slug|domain)?$");

    /** The names of what proves an identity and may be renewed. A principal stands in for these. */
    private static final Pattern CREDENTIAL = Pattern.compile(
            "auth|token|jwt|bearer|sess|secret|passw|credential|signature|hmac|cert|login|remember|(sid|key)$");

    /** The names of what looks like a credential but says nothing of the caller. */
    private static final Pattern NEITHER = Pattern.compile("[cx]srf|idempotency|captcha|^secfetch");

    /** An IP address names a server and no tenant, and a client that balances its own load retries at another. */
    private static final Pattern ADDRESS = Pattern.compile("[0-9.]+|.*:.*");

    private static final Pattern NOT_A_LETTER = Pattern.compile("[^a-z]");

    private final List<String> signs = new ArrayList<>();

    private final boolean hasPrincipal;

    private Caller(boolean hasPrincipal) {
        this.hasPrincipal = hasPrincipal;
    }

    /** Returns a hash of the signs. */
    static String of(HttpServletRequest request, boolean hasPrincipal, ClientKey key) {
        Caller caller = new Caller(hasPrincipal);
        String host = request.getServerName().toLowerCase(Locale.ROOT);
        caller.signs.add("host " + (ADDRESS.matcher(host).matches() ? "" : host));
        for (String name : Collections.list(request.getHeaderNames())) {
            caller.addIfNamed("header", name.toLowerCase(Locale.ROOT), Collections.list(request.getHeaders(name)));
        }
        // A form's first click may change the cookies and the session before the second is sent. So those count only
        // if the application has made up a key of its own, which may not keep other visitors out.
        if (!key.fromForm() || (!key.isIssued() && request.getCookies() != null)) {
            caller.addState(request);
        }
        Digest digest = new Digest();
        caller.signs.stream().sorted().distinct().forEach(digest::add);
        return digest.hex();
    }

    private void addState(HttpServletRequest request) {
        for (Cookie cookie : request.getCookies() != null ? request.getCookies() : new Cookie[0]) {
            addIfNamed("cookie", cookie.getName(), cookie.getValue());
        }
        addAttributes("attribute", request.getAttributeNames(), request::getAttribute);
        HttpSession session = request.getSession(false);
        if (session != null) {
            addAttributes("session attribute", session.getAttributeNames(), session::getAttribute);
        }
        if (!hasPrincipal) {
            // The requested id counts and not the current, since a filter may give each try a new session.
            signs.add("session " + request.getRequestedSessionId());
            if (request.getAttribute("jakarta.servlet.request.X509Certificate") instanceof X509Certificate[] chain
                    && chain.length > 0) {
                signs.add("certificate " + chain[0].getSubjectX500Principal().getName());
            }
        }
    }

    private void addIfNamed(String kind, String name, @Nullable Object value) {
        if (matches(IDENTITY, name) || (!hasPrincipal && matches(CREDENTIAL, name))) {
            signs.add(kind + " " + name + "=" + value);
        }
    }

    /** Only simple values count, since the text of any other object may differ from one request to the next. */
    private void addAttributes(String kind, Enumeration<String> names, Function<String, @Nullable Object> values) {
        for (String name : Collections.list(names)) {
            boolean ofFramework = name.startsWith("org.springframework.") || name.startsWith("jakarta.");
            Object value = !ofFramework && matches(IDENTITY, name) ? values.apply(name) : null;
            if (value != null && BeanUtils.isSimpleValueType(value.getClass())) {
                signs.add(kind + " " + name + "=" + value);
            }
        }
    }

    private static boolean matches(Pattern names, String name) {
        String letters = NOT_A_LETTER.matcher(name.toLowerCase(Locale.ROOT)).replaceAll("");
        return names.matcher(letters).find() && !NEITHER.matcher(letters).find();
    }
}
