package dev.bookend.timing.internal;

import java.util.Locale;

/** How the facts of a request are shown, so that its log line and its entry in Actuator agree. */
public final class LogValues {

    /** The most characters of one value, including the dots that mark a cut. */
    public static final int MAX_LENGTH = 256;

    private static final String CUT = "...";

    private LogValues() {}

    /** Cuts a text to {@link #MAX_LENGTH}, but not through a surrogate pair. */
    public static String cut(String text) {
        if (text.length() <= MAX_LENGTH) {
            return text;
        }
        int end = MAX_LENGTH - CUT.length();
        return text.substring(0, Character.isHighSurrogate(text.charAt(end - 1)) ? end - 1 : end) + CUT;
    }

    /** Converts to milliseconds with one decimal. */
    public static double millis(long nanos) {
        return Math.round(nanos / 100_000.0) / 10.0;
    }

    /** Names a constant in lower case. */
    public static String name(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    /** Names an exception. Its message is left out, since it often quotes what a user sent. */
    public static String name(Throwable exception) {
        String name = exception.getClass().getSimpleName();
        return name.isEmpty() ? exception.getClass().getName() : name;
    }
}
