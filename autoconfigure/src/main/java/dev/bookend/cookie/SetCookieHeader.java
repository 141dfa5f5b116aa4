package dev.bookend.cookie;

import dev.bookend.cookie.CookieProperties.SameSite;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;

/**
 * One {@code Set-Cookie} header, read as RFC 6265bis tells a browser to read it. It is immutable, and a changed copy
 * keeps every byte outside the attribute that was changed.
 */
final class SetCookieHeader {

    static final String SECURE = "Secure";

    static final String HTTP_ONLY = "HttpOnly";

    static final String PARTITIONED = "Partitioned";

    private static final String SAME_SITE = "SameSite";

    /** Browsers ignore an attribute with a longer value. */
    private static final int MAX_ATTRIBUTE_VALUE = 1024;

    private static final Pattern SECONDS = Pattern.compile("-?[0-9]+");

    private final Part pair;

    private final List<Part> attributes;

    private SetCookieHeader(Part pair, List<Part> attributes) {
        this.pair = pair;
        this.attributes = attributes;
    }

    /** Returns {@code null} for a header in which browsers see no cookie. */
    static @Nullable SetCookieHeader parse(String header) {
        if (header.chars().anyMatch(c -> (c < ' ' && c != '\t') || c == 0x7f)) {
            return null;
        }
        // Quotes and commas mean nothing to a browser: every semicolon separates.
        String[] texts = header.split(";", -1);
        Part pair = texts[0].contains("=") ? Part.of(texts[0]) : new Part(texts[0], "", texts[0].trim());
        if (pair.name().isEmpty() && pair.value().isEmpty()) {
            return null;
        }
        List<Part> attributes = new ArrayList<>(texts.length);
        for (int i = 1; i < texts.length; i++) {
            attributes.add(Part.of(texts[i]));
        }
        return new SetCookieHeader(pair, attributes);
    }

    /** The name, which is empty for a cookie without {@code =}. */
    String name() {
        return pair.name();
    }

    String value() {
        return pair.value();
    }

    boolean hasHostPrefix() {
        return StringUtils.startsWithIgnoreCase(name(), "__Host-");
    }

    boolean hasSecurePrefix() {
        return StringUtils.startsWithIgnoreCase(name(), "__Secure-");
    }

    /** Returns an attribute's last value, as a browser uses it. It is empty for a flag such as {@code Secure}. */
    @Nullable
    String attribute(String name) {
        return lastValid(name, value -> value);
    }

    boolean has(String attribute) {
        return attribute(attribute) != null;
    }

    /** Returns {@code null} if SameSite is missing, or has an unknown value, for which browsers use their default. */
    @Nullable
    SameSite sameSite() {
        String value = attribute(SAME_SITE);
        for (SameSite sameSite : SameSite.values()) {
            if (sameSite.attributeValue().equalsIgnoreCase(value)) {
                return sameSite;
            }
        }
        return null;
    }

    /** Returns what identifies the cookie within one of the browser's jars: its name, domain and path. */
    List<String> identity() {
        String domain = Objects.requireNonNullElse(attribute("Domain"), "");
        return List.of(
                name(),
                StringUtils.trimLeadingCharacter(domain, '.').toLowerCase(Locale.ROOT),
                Objects.requireNonNullElse(attribute("Path"), ""));
    }

    /** Whether this header removes the cookie from the browser. */
    boolean deletes(Clock clock) {
        String maxAge = lastValid("Max-Age", value -> SECONDS.matcher(value).matches() ? value : null);
        if (maxAge != null) {
            return maxAge.startsWith("-") || maxAge.chars().allMatch(digit -> digit == '0');
        }
        Instant expires = lastValid("Expires", CookieDate::parse);
        return expires != null && !expires.isAfter(clock.instant());
    }

    /** Returns this same instance if the flag already is as wanted. */
    SetCookieHeader withFlag(String flag, boolean present) {
        if (has(flag) == present) {
            return this;
        }
        return present ? with(new Part(" " + flag, flag, "")) : without(flag);
    }

    /** Returns this same instance if SameSite already is as wanted. */
    SetCookieHeader withSameSite(@Nullable SameSite sameSite) {
        if (sameSite() == sameSite) {
            return this;
        }
        return sameSite == null ? without(SAME_SITE) : with(Part.of(" " + SAME_SITE + "=" + sameSite.attributeValue()));
    }

    private SetCookieHeader with(Part attribute) {
        List<Part> changed = new ArrayList<>(attributes);
        for (int i = changed.size() - 1; i >= 0; i--) {
            if (changed.get(i).is(attribute.name())) {
                changed.set(i, attribute);
                return new SetCookieHeader(pair, changed);
            }
        }
        boolean endsInSemicolon =
                !changed.isEmpty() && changed.get(changed.size() - 1).text().isBlank();
        changed.add(endsInSemicolon ? changed.size() - 1 : changed.size(), attribute);
        return new SetCookieHeader(pair, changed);
    }

    private SetCookieHeader without(String name) {
        return new SetCookieHeader(
                pair, attributes.stream().filter(part -> !part.is(name)).toList());
    }

    private <T> @Nullable T lastValid(String name, Function<String, @Nullable T> parser) {
        for (int i = attributes.size() - 1; i >= 0; i--) {
            Part part = attributes.get(i);
            if (part.is(name) && part.value().length() <= MAX_ATTRIBUTE_VALUE) {
                T value = parser.apply(part.value());
                if (value != null) {
                    return value;
                }
            }
        }
        return null;
    }

    @Override
    public String toString() {
        StringBuilder header = new StringBuilder(pair.text());
        attributes.forEach(part -> header.append(';').append(part.text()));
        return header.toString();
    }

    /** What stands between two semicolons, as it was written and as it is read. */
    private record Part(String text, String name, String value) {

        static Part of(String text) {
            int equals = text.indexOf('=');
            return equals < 0
                    ? new Part(text, text.trim(), "")
                    : new Part(
                            text,
                            text.substring(0, equals).trim(),
                            text.substring(equals + 1).trim());
        }

        boolean is(String attribute) {
            return name.equalsIgnoreCase(attribute);
        }
    }
}
