package dev.bookend.cookie;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads an {@code Expires} attribute by the algorithm of RFC 6265bis. No {@code DateTimeFormatter} will do: servers
 * write the date in many ways, and browsers take its parts in any order.
 */
final class CookieDate {

    private static final List<String> MONTHS =
            List.of("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec");

    private static final Pattern DELIMITERS = Pattern.compile("[\\t\\x20-\\x2f\\x3b-\\x40\\x5b-\\x60\\x7b-\\x7e]+");

    private static final Pattern TIME = Pattern.compile("(\\d\\d?):(\\d\\d?):(\\d\\d?)(?!\\d)");

    private static final Pattern DAY = Pattern.compile("\\d\\d?(?!\\d)");

    private static final Pattern MONTH = Pattern.compile(String.join("|", MONTHS));

    private static final Pattern YEAR = Pattern.compile("\\d{2,4}(?!\\d)");

    private CookieDate() {}

    static @Nullable Instant parse(String text) {
        List<String> tokens = new ArrayList<>(Arrays.asList(DELIMITERS.split(text.toLowerCase(Locale.ROOT))));
        Matcher time = takeFirst(tokens, TIME);
        Matcher day = takeFirst(tokens, DAY);
        Matcher month = takeFirst(tokens, MONTH);
        Matcher year = takeFirst(tokens, YEAR);
        if (time == null || day == null || month == null || year == null) {
            return null;
        }
        int fullYear = withCentury(Integer.parseInt(year.group()));
        if (fullYear < 1601) {
            return null;
        }
        try {
            return LocalDateTime.of(
                            fullYear,
                            MONTHS.indexOf(month.group()) + 1,
                            Integer.parseInt(day.group()),
                            Integer.parseInt(time.group(1)),
                            Integer.parseInt(time.group(2)),
                            Integer.parseInt(time.group(3)))
                    .toInstant(ZoneOffset.UTC);
        } catch (DateTimeException ex) {
            return null;
        }
    }

    private static @Nullable Matcher takeFirst(List<String> tokens, Pattern start) {
        for (Iterator<String> iterator = tokens.iterator(); iterator.hasNext(); ) {
            Matcher matcher = start.matcher(iterator.next());
            if (matcher.lookingAt()) {
                iterator.remove();
                return matcher;
            }
        }
        return null;
    }

    private static int withCentury(int year) {
        if (year < 70) {
            return year + 2000;
        }
        return year < 100 ? year + 1900 : year;
    }
}
