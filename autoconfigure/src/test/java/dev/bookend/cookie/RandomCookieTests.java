package dev.bookend.cookie;

import static dev.bookend.cookie.HeaderList.cookies;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import org.springframework.mock.web.MockHttpServletRequest;

/** What holds for any header, under any settings, for any browser. */
class RandomCookieTests {

    private static final Logger WARNINGS = (Logger) LoggerFactory.getLogger(RejectionWarnings.class);

    private static final List<String> OURS = List.of("samesite", "secure", "httponly", "partitioned");

    private static final String[] NAMES = {"a=", "ab =", "__Host-a=", "__secure-a=", "=", "", "Secure="};

    private static final String[] JUNK = {"x", "1", " ", "\t", "=", ",", "\"", "é", "Secure", "SameSite=None", ";"};

    private static final String[] ATTRIBUTES = {
        "Secure",
        "secure=1",
        "HTTPONLY",
        "Partitioned",
        "SameSite=None",
        "samesite = lax",
        "SameSite=Strict",
        "SameSite",
        "SameSite=?",
        "Max-Age=0",
        "Max-Age=9",
        "Expires=Thu, 01 Jan 1970 00:00:00 GMT",
        "Path=/",
        "Domain=shop.example",
        "Priority=High",
        "",
        "\r",
        "Secure=" + "x".repeat(1025)
    };

    private final Random random = new Random(6265);

    @BeforeAll
    static void silenceWarnings() {
        WARNINGS.setLevel(Level.OFF);
    }

    @AfterAll
    static void restoreWarnings() {
        WARNINGS.setLevel(null);
    }

    @Test
    void rewritingTwiceEqualsRewritingOnce() {
        forAll(sample -> {
            ResponseCookies cookies = cookies(sample.properties());
            List<String> once = sample.fix(cookies, List.of(sample.header()));

            assertThat(sample.fix(cookies, once)).as("%s", sample).isEqualTo(once);
            // Only a cookie that has lost its SameSite=None needs the response to remember it.
            if (!sample.properties().containsKey("legacy-browsers")) {
                assertThat(sample.fix(cookies(sample.properties()), once))
                        .as("%s", sample)
                        .isEqualTo(once);
            }
        });
    }

    @Test
    void nameValueAndOtherAttributesNeverChangeByAByte() {
        forAll(sample -> assertThat(sample.fixed())
                .as("%s", sample)
                .hasSizeBetween(1, 2)
                .allSatisfy(header -> assertThat(notOurs(header)).isEqualTo(notOurs(sample.header()))));
    }

    @Test
    void noAttributeIsDuplicated() {
        forAll(sample -> {
            for (String header : sample.fixed()) {
                for (String name : OURS) {
                    assertThat(count(header, name))
                            .as("%s", sample)
                            .isLessThanOrEqualTo(Math.max(1, count(sample.header(), name)));
                }
            }
        });
    }

    @Test
    void overHttpsNoCookieLeavesWithoutTheSecureThatItNeeds() {
        forAll(sample -> {
            for (String header : sample.fixed()) {
                SetCookieHeader cookie = SetCookieHeader.parse(header);
                if (cookie == null) {
                    assertThat(header).isEqualTo(sample.header());
                } else if (sample.https() && CookiePolicy.needsSecure(cookie)) {
                    assertThat(cookie.has("Secure")).as("%s", sample).isTrue();
                }
            }
        });
    }

    private void forAll(Consumer<Sample> property) {
        for (int i = 0; i < 1500; i++) {
            property.accept(new Sample(header(), properties(), random.nextBoolean()));
        }
    }

    private String header() {
        StringBuilder header = new StringBuilder(pick(NAMES));
        for (int i = random.nextInt(4); i > 0; i--) {
            header.append(pick(JUNK));
        }
        for (int i = random.nextInt(6); i > 0; i--) {
            header.append(pick(";", "; ", " ;\t")).append(pick(ATTRIBUTES));
        }
        return header.toString();
    }

    private Map<String, String> properties() {
        Map<String, String> properties = new HashMap<>();
        properties.put("same-site", pick("", "lax", "strict", "none"));
        properties.put("partitioned", pick("", "true"));
        properties.put("legacy-browsers", pick("", "", "true"));
        properties.put("rules[0].name", pick("a", "*a*", "other"));
        properties.put("rules[0].http-only", pick("", "true", "false"));
        String secure = pick("", "true", "false");
        properties.put("rules[0].secure", secure);
        properties.put("rules[0].same-site", secure.equals("false") ? pick("", "lax") : pick("", "lax", "none"));
        properties.put("rules[0].partitioned", secure.equals("false") ? pick("", "false") : pick("", "true", "false"));
        properties.values().removeIf(String::isEmpty);
        return properties;
    }

    private String pick(String... choices) {
        return choices[random.nextInt(choices.length)];
    }

    private static List<String> notOurs(String header) {
        List<String> parts = List.of(header.split(";", -1));
        return Stream.concat(parts.stream().limit(1), parts.stream().skip(1).filter(part -> !OURS.contains(name(part))))
                .toList();
    }

    private static long count(String header, String name) {
        return Arrays.stream(header.split(";"))
                .skip(1)
                .filter(part -> name(part).equals(name))
                .count();
    }

    private static String name(String attribute) {
        return attribute.split("=", 2)[0].strip().toLowerCase(Locale.ROOT);
    }

    private record Sample(String header, Map<String, String> properties, boolean https) {

        List<String> fixed() {
            return fix(cookies(properties), List.of(header));
        }

        List<String> fix(ResponseCookies cookies, List<String> headers) {
            MockHttpServletRequest request = HeaderList.request(https);
            request.addHeader("User-Agent", LegacyBrowsersTests.CHROME_60);
            HeaderList response = new HeaderList(headers);
            cookies.fix(response, new BrowserInfo(request));
            return response.headers();
        }
    }
}
