package dev.bookend.idempotency.internal.store;

import dev.bookend.flash.internal.RepeatedFlash.Message;
import dev.bookend.lifecycle.internal.http.ResponseSnapshot;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import org.springframework.util.StringUtils;

/**
 * The columns of a response. Headers and messages are each written like a form, {@code name=value&name=value} in UTF-8.
 *
 * @param status the response's, or else {@link #NOT_KEPT}, {@link #UNFINISHED} or the negated status of a failure
 */
@SuppressWarnings("ArrayRecordComponent") // The body is only passed on, and too large for a defensive copy.
public record StoredResponse(
        int status, boolean redirected, String encodedHeaders, byte[] body, String encodedMessages) {

    /** The status of a request that has succeeded, but whose response was not kept. */
    public static final int NOT_KEPT = 0;

    /** The status of a request that has committed, but could still fail at that time. */
    public static final int UNFINISHED = 1;

    /** The headers that belong to one connection or one moment. */
    private static final Set<String> NEVER_STORED = Set.of("connection", "keep-alive", "transfer-encoding", "date");

    private static final String KEPT = "add:";

    private static final String NOW = "now:";

    public static StoredResponse withStatusOnly(int status) {
        return new StoredResponse(status, false, "", new byte[0], "");
    }

    /** Leaves out the given cookies, which filters had set before the handler and set anew for a repeat. */
    public static StoredResponse of(ResponseSnapshot response, List<String> earlierCookies, List<Message> messages) {
        StringJoiner headers = new StringJoiner("&");
        response.headers().forEach((name, values) -> {
            if (!NEVER_STORED.contains(name.toLowerCase(Locale.ROOT))) {
                values.stream()
                        .filter(value -> !earlierCookies.contains(value))
                        .forEach(value -> headers.add(pair(name, value)));
            }
        });
        StringJoiner flash = new StringJoiner("&");
        messages.forEach(message ->
                flash.add(pair((message.thisResponseOnly() ? NOW : KEPT) + message.category(), message.text())));
        return new StoredResponse(
                response.status(), response.redirected(), headers.toString(), response.body(), flash.toString());
    }

    public List<Map.Entry<String, String>> headers() {
        return pairs(encodedHeaders);
    }

    public List<Message> messages() {
        return pairs(encodedMessages).stream()
                .map(pair -> new Message(
                        pair.getKey().substring(KEPT.length()),
                        pair.getValue(),
                        pair.getKey().startsWith(NOW)))
                .toList();
    }

    private static String pair(String name, String value) {
        return URLEncoder.encode(name, StandardCharsets.UTF_8) + "=" + URLEncoder.encode(value, StandardCharsets.UTF_8);
    }

    private static List<Map.Entry<String, String>> pairs(String encoded) {
        return Arrays.stream(StringUtils.tokenizeToStringArray(encoded, "&"))
                .map(pair -> pair.split("=", 2))
                .map(pair -> Map.entry(
                        URLDecoder.decode(pair[0], StandardCharsets.UTF_8),
                        URLDecoder.decode(pair[1], StandardCharsets.UTF_8)))
                .toList();
    }
}
