package dev.bookend.idempotency;

import dev.bookend.flash.internal.RepeatedFlash.Message;
import dev.bookend.transaction.internal.ResponseSnapshot;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import org.springframework.util.StringUtils;

/**
 * A response as the table has it. Headers and messages are each written like a form, {@code name=value&name=value} in
 * UTF-8, so that they are plain ASCII to any database.
 */
@SuppressWarnings("ArrayRecordComponent") // It is only passed on, and too large to copy for the sake of form.
record StoredResponse(int status, boolean redirected, String encodedHeaders, byte[] body, String encodedMessages) {

    /** Cookies, and what belongs to one connection or one moment. */
    private static final Set<String> NEVER_STORED =
            Set.of("set-cookie", "set-cookie2", "connection", "keep-alive", "transfer-encoding", "date");

    private static final String KEPT = "add:";

    private static final String NOW = "now:";

    static StoredResponse of(ResponseSnapshot response, List<Message> messages) {
        StringJoiner headers = new StringJoiner("&");
        response.headers().forEach((name, values) -> {
            if (!NEVER_STORED.contains(name.toLowerCase(Locale.ROOT))) {
                values.forEach(value -> headers.add(pair(name, value)));
            }
        });
        StringJoiner flash = new StringJoiner("&");
        messages.forEach(message ->
                flash.add(pair((message.thisResponseOnly() ? NOW : KEPT) + message.category(), message.text())));
        return new StoredResponse(
                response.status(), response.redirected(), headers.toString(), response.body(), flash.toString());
    }

    List<Message> messages() {
        return pairs(encodedMessages).stream()
                .map(pair -> new Message(
                        pair.getKey().substring(KEPT.length()),
                        pair.getValue(),
                        pair.getKey().startsWith(NOW)))
                .toList();
    }

    void writeTo(HttpServletResponse response) throws IOException {
        response.setStatus(status);
        Set<String> seen = new HashSet<>();
        String redirect = null;
        for (Map.Entry<String, String> header : pairs(encodedHeaders)) {
            String name = header.getKey();
            if (redirected && status == HttpServletResponse.SC_FOUND && name.equalsIgnoreCase("Location")) {
                redirect = header.getValue();
            } else if (seen.add(name)) {
                response.setHeader(name, header.getValue());
            } else {
                response.addHeader(name, header.getValue());
            }
        }
        if (redirect != null) {
            // So that the container completes a relative location as it did the first time.
            response.sendRedirect(redirect);
        } else if (body.length > 0) {
            response.getOutputStream().write(body);
        }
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
