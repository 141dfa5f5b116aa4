package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads logfmt as a log shipper would, but fails on anything that is not a pair and on a key that comes twice. */
public final class LogLine {

    private static final Pattern PAIR =
            Pattern.compile("\\G([\\w-]+)=(?:\"((?:[^\"\\\\]|\\\\.)*+)\"|([^\\s\"=\\\\]+))(?: |\\z)");

    private static final Pattern ESCAPE = Pattern.compile("\\\\(u\\p{XDigit}{4}|.)");

    private LogLine() {}

    public static Map<String, String> of(TestApp app, Reply reply) {
        return parse(app.logs().awaitLine(reply.requestId()));
    }

    public static Map<String, String> parse(String line) {
        assertThat(line).doesNotContainPattern("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");
        Map<String, String> pairs = new LinkedHashMap<>();
        Matcher pair = PAIR.matcher(line);
        int end = 0;
        while (pair.find()) {
            assertThat(pairs).doesNotContainKey(pair.group(1));
            pairs.put(pair.group(1), pair.group(2) != null ? unescape(pair.group(2)) : pair.group(3));
            end = pair.end();
        }
        assertThat(line.substring(end)).as("what is not logfmt in %s", line).isEmpty();
        return pairs;
    }

    public static double millis(Map<String, String> line, String key) {
        assertThat(line.get(key)).as("%s in %s", key, line).matches("\\d+\\.\\d");
        return Double.parseDouble(line.get(key));
    }

    private static String unescape(String text) {
        return ESCAPE.matcher(text).replaceAll(escape -> Matcher.quoteReplacement(character(escape.group(1))));
    }

    private static String character(String escape) {
        return switch (escape.charAt(0)) {
            case 'n' -> "\n";
            case 'r' -> "\r";
            case 't' -> "\t";
            case 'u' -> String.valueOf((char) Integer.parseInt(escape.substring(1), 16));
            default -> escape;
        };
    }
}
