package dev.bookend.timing.internal.line;

import dev.bookend.lifecycle.internal.SetupException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The application's own format for the log line: text with keys in braces. */
public final class LinePattern {

    private static final String ABSENT = "-";

    private final String source;

    private final List<Slot> slots;

    private final String tail;

    private LinePattern(String source, List<Slot> slots, String tail) {
        this.source = source;
        this.slots = slots;
        this.tail = tail;
    }

    /** Parses a pattern, or throws an {@link IllegalArgumentException} that says what is wrong with it. */
    public static LinePattern parse(String pattern) {
        // The pattern is stripped, since a folded YAML string ends in a line break.
        String source = pattern.strip();
        List<Slot> slots = new ArrayList<>();
        StringBuilder text = new StringBuilder();
        boolean inQuotes = false;
        int i = 0;
        while (i < source.length()) {
            char c = source.charAt(i);
            if (source.startsWith("{{", i) || source.startsWith("}}", i)) {
                text.append(c);
                i += 2;
            } else if (c == '{') {
                int end = source.indexOf('}', i);
                if (end < 0) {
                    throw mistake("The { at character %d is not closed; write {{ for a brace".formatted(i + 1));
                }
                slots.add(new Slot(text.toString(), key(source.substring(i + 1, end)), inQuotes));
                text.setLength(0);
                i = end + 1;
            } else if (c == '}') {
                throw mistake("The } at character %d closes nothing; write }} for a brace".formatted(i + 1));
            } else if (c == '\n' || c == '\r') {
                throw mistake("The pattern has a line break at character %d; keep it on one line".formatted(i + 1));
            } else {
                inQuotes ^= c == '"';
                text.append(c);
                i++;
            }
        }
        if (slots.isEmpty()) {
            throw mistake("The pattern has no key in braces");
        }
        return new LinePattern(source, List.copyOf(slots), text.toString());
    }

    private static String key(String name) {
        for (String kind : List.of(LogFields.SPAN, LogFields.TAG)) {
            if (name.startsWith(kind) && name.length() > kind.length()) {
                return kind + LogKeys.clean(name.substring(kind.length()));
            }
        }
        return name;
    }

    private static IllegalArgumentException mistake(String what) {
        return new IllegalArgumentException(what + ". Use a pattern such as \"{method} {path} took {duration_ms} ms\"");
    }

    /** Refuses an unknown key. That is a step of its own, since the keys depend on the features. */
    public LinePattern withKeys(List<String> ofOtherFeatures) {
        List<String> keys =
                Stream.concat(LogKeys.OURS.stream(), ofOtherFeatures.stream()).toList();
        for (Slot slot : slots) {
            if (!keys.contains(slot.key()) && !slot.key().matches("(span|tag):.+")) {
                throw new SetupException(
                        "In bookend.timing.pattern, {%s} is not a key.".formatted(slot.key()),
                        "The valid keys are " + String.join(", ", keys) + ", span:<name> and tag:<name>.");
            }
        }
        return this;
    }

    public boolean uses(String key) {
        return slots.stream().anyMatch(slot -> slot.key().equals(key));
    }

    public String format(LogFields fields) {
        StringBuilder out = new StringBuilder(source.length() * 2);
        for (Slot slot : slots) {
            out.append(slot.before());
            Object value = fields.get(slot.key());
            if (value == null) {
                out.append(ABSENT);
            } else if (slot.inQuotes()) {
                // Quotes of our own would close the pattern's, and leave the value outside both.
                Logfmt.appendInQuotes(out, value);
            } else {
                Logfmt.append(out, value);
            }
        }
        return out.append(tail).toString();
    }

    @Override
    public String toString() {
        return source;
    }

    private record Slot(String before, String key, boolean inQuotes) {}
}
