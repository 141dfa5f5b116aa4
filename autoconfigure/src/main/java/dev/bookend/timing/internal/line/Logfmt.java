package dev.bookend.timing.internal.line;

import java.util.HexFormat;

/** Writes values so that none can end its line, begin another key or steer a terminal. */
public final class Logfmt {

    private Logfmt() {}

    /** Appends a number or a boolean as it is, and a text in quotes unless it is a plain word. */
    public static void append(StringBuilder out, Object value) {
        if (value instanceof String text && !isWord(text)) {
            appendInQuotes(out.append('"'), text);
            out.append('"');
        } else {
            appendBare(out, value);
        }
    }

    /** Appends a value between quotes that are already there. */
    static void appendInQuotes(StringBuilder out, Object value) {
        if (value instanceof String text) {
            text.codePoints().forEach(c -> appendVisible(c == '"' || c == '\\' ? out.append('\\') : out, c));
        } else {
            appendBare(out, value);
        }
    }

    /** Escapes a value for a field. JSON would do that itself, but Logback's {@code %kvp} prints it as it is. */
    public static Object field(Object value) {
        if (!(value instanceof String text) || isWord(text)) {
            return value;
        }
        StringBuilder out = new StringBuilder(text.length());
        text.codePoints().forEach(c -> appendVisible(out, c));
        return out.toString();
    }

    private static void appendBare(StringBuilder out, Object value) {
        if (value instanceof Double number) {
            appendDecimal(out, number);
        } else if (value instanceof Integer || value instanceof Long) {
            out.append(((Number) value).longValue());
        } else {
            out.append(value);
        }
    }

    /** Appends a duration with its one decimal. {@code Double.toString} is slow, and writes 1.0E7 for three hours. */
    private static void appendDecimal(StringBuilder out, double number) {
        long tenths = Math.round(number * 10);
        if (tenths >= 0 && tenths / 10.0 == number) {
            out.append(tenths / 10).append('.').append(tenths % 10);
        } else {
            out.append(number);
        }
    }

    private static boolean isWord(String text) {
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c <= ' ' || c > '~' || c == '"' || c == '=' || c == '\\') {
                return false;
            }
        }
        return !text.isEmpty();
    }

    private static void appendVisible(StringBuilder out, int c) {
        switch (c) {
            case '\n' -> out.append("\\n");
            case '\r' -> out.append("\\r");
            case '\t' -> out.append("\\t");
            default -> {
                if (isInvisible(c)) {
                    for (char unit : Character.toChars(c)) {
                        out.append("\\u").append(HexFormat.of().toHexDigits(unit));
                    }
                } else {
                    out.appendCodePoint(c);
                }
            }
        }
    }

    private static boolean isInvisible(int c) {
        int type = Character.getType(c);
        return type == Character.CONTROL
                || type == Character.FORMAT
                || type == Character.LINE_SEPARATOR
                || type == Character.PARAGRAPH_SEPARATOR
                || type == Character.SURROGATE;
    }
}
