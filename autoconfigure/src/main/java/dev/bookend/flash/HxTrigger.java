package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/** The {@code HX-Trigger} header of one response: the application's own events, and then {@code flash}. */
final class HxTrigger {

    static final int MAX_BYTES = 2048;

    private static final String HEADER = "HX-Trigger";

    private static final String EVENT = "flash";

    private static final Pattern OWN_FLASH_EVENT = Pattern.compile("\"" + EVENT + "\"\\s*:");

    private static final String END = "]}}";

    private final String start;

    private final List<String> messages = new ArrayList<>();

    private HxTrigger(String events) {
        // The event has a target, or htmx would fire it at an element that may have left the page by then.
        this.start = "{" + events + quote(EVENT) + ":{\"target\":\"body\",\"messages\":[";
    }

    /** Returns {@code null} if messages in this response's header would not be seen, or would spoil it. */
    static @Nullable HxTrigger of(HttpServletRequest request, HttpServletResponse response) {
        if (!"true".equals(request.getHeader("HX-Request"))
                || "true".equals(request.getHeader("HX-History-Restore-Request"))) {
            return null;
        }
        StringBuilder events = new StringBuilder();
        for (String header : response.getHeaders(HEADER)) {
            String own = header.strip();
            if (!own.startsWith("{")) {
                appendNames(own, events);
            } else if (!own.endsWith("}") || OWN_FLASH_EVENT.matcher(own).find()) {
                return null;
            } else {
                appendMembers(own, events);
            }
        }
        return new HxTrigger(events.toString());
    }

    private static void appendNames(String names, StringBuilder events) {
        for (String name : StringUtils.tokenizeToStringArray(names, ",")) {
            if (!name.equals(EVENT)) {
                events.append(quote(name)).append(":{},");
            }
        }
    }

    private static void appendMembers(String object, StringBuilder events) {
        String members = object.substring(1, object.length() - 1).strip();
        if (!members.isEmpty()) {
            // Escaping blindly is safe, since in JSON what is not ASCII can only be inside a string.
            members.chars().forEach(c -> events.append(c > '~' ? escape((char) c) : (char) c));
            events.append(',');
        }
    }

    /** Whether the message would fit if it were the only one. */
    boolean couldCarry(FlashMessage message) {
        return start.length() + json(message).length() + END.length() <= MAX_BYTES;
    }

    /** Adds the message if there is room for it. */
    boolean offer(FlashMessage message) {
        messages.add(json(message));
        if (header().length() <= MAX_BYTES) {
            return true;
        }
        messages.remove(messages.size() - 1);
        return false;
    }

    /** Leaves the application's header as it is if no message was added. */
    void writeTo(HttpServletResponse response) {
        if (!messages.isEmpty()) {
            response.setHeader(HEADER, header());
        }
    }

    private String header() {
        return start + String.join(",", messages) + END;
    }

    private static String json(FlashMessage message) {
        return "{\"category\":" + quote(message.category()) + ",\"text\":" + quote(message.text()) + "}";
    }

    // Quotes a text as JSON. Jackson is not used, since it is optional and differs between Boot 3 and 4.
    private static String quote(String text) {
        StringBuilder json = new StringBuilder("\"");
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            json.append(c < ' ' || c > '~' || c == '"' || c == '\\' ? escape(c) : c);
        }
        return json.append('"').toString();
    }

    private static String escape(char c) {
        return "\\u" + HexFormat.of().toHexDigits(c);
    }
}
