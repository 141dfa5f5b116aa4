package dev.bookend.lifecycle.internal.path;

import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** Tells a secret by the name of its path variable, or by its looks. In doubt, it is one. */
final class Secrets {

    /** No shorter segment looks random. */
    static final int MIN_RANDOM_LENGTH = 16;

    /** Version numbers and abbreviations, as in {@code s3PresignedUrlV2}, leave fewer characters outside words. */
    private static final int MIN_CHARACTERS_OUTSIDE_WORDS = 7;

    private static final Pattern BETWEEN_WORDS =
            Pattern.compile("[^A-Za-z]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})");

    /** The longer words also count at the end of a name that is run together, such as {@code resettoken}. */
    private static final Pattern SECRET_WORD =
            Pattern.compile("(.*(token|secret|password|passphrase|passcode|signature|credential|apikey)"
                    + "|key|code|sig|pass|passwd|pwd|pin|otp|totp|nonce|jwt|hmac)s?");

    /** Hexadecimal digits can spell words by chance, so they have a rule of their own. */
    private static final Pattern HEXADECIMAL = Pattern.compile("(?i)(?=[-0-9]*[a-f])[-0-9a-f]{16,}");

    /** Three numbers with letters between them, which words seldom have and random letters and digits mostly do. */
    private static final Pattern ALTERNATING = Pattern.compile("[0-9][A-Za-z]++[0-9]++[A-Za-z]++[0-9]");

    /** Each match is what people write: a short number or abbreviation by itself, a time, a size or a word. */
    private static final Pattern READABLE = Pattern.compile("(?<![A-Za-z0-9])"
            + "(?:\\d{1,8}|[A-Z]?[a-z]{1,4}|[A-Z]{1,4}|\\d\\dT\\d\\d|\\d{2,3}Z|\\d{1,4}x\\d{1,4})(?![A-Za-z0-9])"
            + "|(?:By|To|Of|In|On|Id|All|And|For|New)(?![a-z])"
            + "|(?<word>[A-Z]?[a-z]{3,}|[A-Z]{3,}(?![a-z]))");

    private static final Pattern UNPRONOUNCEABLE =
            Pattern.compile("(?i)^[^aeiouy]+$|[^aeiouy]{6}|q[^ul]|j[^aeiou]|.{28}");

    private Secrets() {}

    static boolean isSecretName(String variable) {
        return words(variable).stream().anyMatch(SECRET_WORD.asMatchPredicate());
    }

    /** Whether the variable holds an id that is safe to show. The id of a session is as good as a password. */
    static boolean isIdName(String variable) {
        List<String> words = words(variable);
        return !words.isEmpty() && words.get(words.size() - 1).matches("ids?") && !words.contains("session");
    }

    private static List<String> words(String variable) {
        return BETWEEN_WORDS
                .splitAsStream(variable)
                .map(word -> word.toLowerCase(Locale.ROOT))
                .toList();
    }

    /** Whether a decoded segment is long, and a good part of its ASCII letters and digits form no words. */
    static boolean looksRandom(String segment) {
        if (segment.length() < MIN_RANDOM_LENGTH) {
            return false;
        }
        long characters = segment.chars()
                .filter(c -> c < 128 && Character.isLetterOrDigit(c))
                .count();
        long readable = READABLE.matcher(segment)
                .results()
                .filter(Secrets::isPronounceable)
                .mapToInt(match -> match.group().length())
                .sum();
        return characters - readable >= MIN_CHARACTERS_OUTSIDE_WORDS
                || HEXADECIMAL.matcher(segment).matches()
                || ALTERNATING.matcher(segment).find();
    }

    private static boolean isPronounceable(MatchResult match) {
        String word = match.group(1);
        return word == null || !UNPRONOUNCEABLE.matcher(word).find();
    }
}
