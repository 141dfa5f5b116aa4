package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotency;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Collections;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The key as the client has sent it, without quotes. */
record ClientKey(String value, boolean fromForm) {

    private static final Pattern VALID = Pattern.compile("[!-~]{1,255}");

    private static final Pattern UUID = Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
    private static final Pattern ESCAPE = Pattern.compile("\\\\([\"\\\\])");

    static boolean isIn(HttpServletRequest request, boolean fieldCounts) {
        return request.getHeader(Idempotency.HEADER) != null || (fieldCounts && field(request) != null);
    }

    /** Reads the header, or else the form's field. Throws a refusal if the key is missing or malformed. */
    static ClientKey of(HttpServletRequest request, boolean fieldCounts) {
        List<String> headers = Collections.list(request.getHeaders(Idempotency.HEADER)).stream()
                .map(ClientKey::unquote)
                .distinct()
                .toList();
        if (headers.size() > 1) {
            throw KeyRefusal.malformed("The request has more than one " + Idempotency.HEADER + ".");
        }
        String value = !headers.isEmpty() ? headers.get(0) : fieldCounts ? field(request) : null;
        if (value == null) {
            throw KeyRefusal.missing();
        }
        if (!VALID.matcher(value).matches()) {
            throw KeyRefusal.malformed(
                    "An idempotency key has 1 to 255 visible ASCII characters and no spaces, such as a UUID.");
        }
        return new ClientKey(value, headers.isEmpty());
    }

    /** Whether it is a form's key of the kind that Bookend issues, which no other visitor can guess. */
    boolean isIssued() {
        return fromForm && UUID.matcher(value).matches();
    }

    private static @Nullable String field(HttpServletRequest request) {
        return request.getParameter(Idempotency.FIELD);
    }

    private static String unquote(String header) {
        String text = header.strip();
        return text.length() >= 2 && text.startsWith("\"") && text.endsWith("\"")
                ? ESCAPE.matcher(text.substring(1, text.length() - 1)).replaceAll("$1")
                : text;
    }
}
