package dev.bookend.cookie;

import static dev.bookend.cookie.HeaderList.cookies;
import static dev.bookend.cookie.HeaderList.request;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Logs;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

class CookiePolicyTests {

    private static final Map<String, String> EMBEDDED = Map.of("same-site", "none", "partitioned", "true");

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            a=1; SameSite=None                 | a=1; SameSite=None; Secure
            a=1;samesite=NONE ;  path=/;       | a=1;samesite=NONE ;  path=/; Secure;
            a=1; Partitioned                   | a=1; Partitioned; Secure
            __Secure-a=1                       | __Secure-a=1; Secure
            __host-a=1; Path=/                 | __host-a=1; Path=/; Secure
            a=Secure; SameSite=None; Insecure  | a=Secure; SameSite=None; Insecure; Secure
            a=1; SameSite=None; sEcUrE=no      | a=1; SameSite=None; sEcUrE=no
            a=SameSite=None                    | a=SameSite=None
            a=1; SameSite=Lax                  | a=1; SameSite=Lax
            =; SameSite=None                   | =; SameSite=None
            """)
    void byDefaultOnlyAMissingSecureIsAdded(String header, String expected) {
        assertThat(fix(Map.of(), request(true), header)).containsExactly(expected);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            true  | localhost              | Via               | -
            true  | app.LOCALHOST          | Via               | -
            true  | 127.0.0.2              | Via               | -
            true  | [::1]                  | Via               | -
            false | notlocalhost           | Via               | -
            false | 127.0.0.1.shop.example | Via               | -
            true  | shop.example           | X-Forwarded-Proto | HTTPS, http
            false | shop.example           | X-Forwarded-Proto | http, https
            true  | shop.example           | Forwarded         | for=192.0.2.1;proto=https;by=x
            true  | shop.example           | Forwarded         | Proto="https", proto=http
            false | shop.example           | Forwarded         | proto=http, proto=https
            """)
    void secureIsAddedOverHttpOnlyWhereTheBrowserAcceptsIt(boolean added, String host, String header, String value) {
        MockHttpServletRequest request = request(false);
        request.setServerName(host);
        request.addHeader(header, value);

        assertThat(fix(Map.of(), request, "a=1; SameSite=None"))
                .containsExactly("a=1; SameSite=None" + (added ? "; Secure" : ""));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            lax    | a=1                         | a=1; SameSite=Lax
            Strict | a=1; SameSite=; Path=/      | a=1; SameSite=Strict; Path=/
            NONE   | a=1                         | a=1; SameSite=None; Secure
            none   | a=1; SameSite=None          | a=1; SameSite=None; Secure
            none   | a=1; samesite=lax           | a=1; samesite=lax
            """)
    void sameSiteIsADefaultAndNoneBringsSecureEvenOverHttp(String sameSite, String header, String expected) {
        assertThat(fix(Map.of("same-site", sameSite), request(false), header)).containsExactly(expected);
    }

    @Test
    void onlySameSiteNoneCookiesArePartitioned() {
        assertThat(fix(EMBEDDED, request(true), "a=1", "b=1; SameSite=Lax", "c=1; partitioned"))
                .containsExactly(
                        "a=1; SameSite=None; Secure; Partitioned",
                        "b=1; SameSite=Lax",
                        "c=1; partitioned; SameSite=None; Secure");
    }

    @Test
    void aDeletionThatGainsPartitionedIsSentForBothJars() {
        assertThat(fix(EMBEDDED, request(true), "a=; Max-Age=0", "a=2"))
                .containsExactly(
                        "a=; Max-Age=0; SameSite=None; Secure",
                        "a=; Max-Age=0; SameSite=None; Secure; Partitioned",
                        "a=2; SameSite=None; Secure; Partitioned");
    }

    @Test
    void aDeletionThatOmitsSameSiteStillReachesThePartitionedCookie() {
        assertThat(fix(Map.of("partitioned", "true"), request(true), "a=; Max-Age=0", "b=; Max-Age=0; SameSite=Lax"))
                .containsExactly(
                        "a=; Max-Age=0",
                        "a=; Max-Age=0; SameSite=None; Secure; Partitioned",
                        "b=; Max-Age=0; SameSite=Lax");
    }

    @Test
    void theFirstMatchingRuleOverridesTheCookie() {
        Map<String, String> rules = Map.of(
                "same-site", "lax",
                "rules[0].name", "cart_*_id",
                "rules[0].same-site", "none",
                "rules[0].partitioned", "true",
                "rules[1].name", "cart*",
                "rules[1].http-only", "true",
                "rules[1].secure", "true");

        assertThat(fix(rules, request(false), "cart_7_id=1; SameSite=Strict; Path=/", "cart=1", "Cart=1"))
                .containsExactly(
                        "cart_7_id=1; SameSite=None; Path=/; Secure; Partitioned",
                        "cart=1; SameSite=Lax; HttpOnly; Secure",
                        "Cart=1; SameSite=Lax");
    }

    @Test
    void aRuleRemovesFlagsButNotASecureThatTheCookieNeeds() {
        Map<String, String> rules = Map.of(
                "partitioned", "true",
                "rules[0].name", "*",
                "rules[0].secure", "false",
                "rules[0].http-only", "false",
                "rules[0].partitioned", "false");

        assertThat(fix(
                        rules,
                        request(true),
                        "a=1; Secure; HttpOnly; httponly; Partitioned",
                        "b=1; Secure; SameSite=None"))
                .containsExactly("a=1", "b=1; Secure; SameSite=None");
    }

    @Test
    void aLegacyBrowserGetsNoSameSiteInPlaceOfNoneHoweverOftenTheFixRepeats() {
        MockHttpServletRequest request = request(true);
        request.addHeader("User-Agent", LegacyBrowsersTests.CHROME_60);
        ResponseCookies cookies = cookies(Map.of("same-site", "lax", "legacy-browsers", "true", "partitioned", "true"));
        HeaderList response = new HeaderList(List.of("a=1; SameSite=None; Secure"));

        assertThat(cookies.fix(response, new BrowserInfo(request))).containsExactly(RewriteReason.LEGACY_BROWSER);
        response.addHeader("Set-Cookie", "b=1");
        assertThat(cookies.fix(response, new BrowserInfo(request))).containsExactly(RewriteReason.SAME_SITE);

        assertThat(response.headers()).containsExactly("a=1; Secure", "b=1; SameSite=Lax");
        assertThat(fix(Map.of(), request, "a=1; SameSite=None; Secure")).containsExactly("a=1; SameSite=None; Secure");
    }

    @Test
    void aMockResponseThatRewordsItsCookiesGetsEachOnlyOnce() {
        MockHttpServletResponse response = new MockHttpServletResponse();
        response.addHeader("Set-Cookie", "a=1");
        response.addHeader("Set-Cookie", "b=; Max-Age=0");
        ResponseCookies cookies = cookies(EMBEDDED);

        cookies.fix(response, new BrowserInfo(request(true)));

        assertThat(cookies.fix(response, new BrowserInfo(request(true)))).isEmpty();
        assertThat(response.getCookies())
                .extracting(cookie -> cookie.getName() + " " + (cookie.getAttribute("Partitioned") != null))
                .containsExactly("a true", "b false", "b true");
    }

    @Test
    void whatCannotBeRepairedIsSentAndLoggedOncePerNameWithoutItsValue() {
        String[] headers = {
            "__Host-a=secret1; Secure; Path=/; Domain=shop.example",
            "__Host-a=secret2; Secure; Path=/; Domain=shop.example",
            "__Host-b=secret; Secure; Path=/admin",
            "big=" + "secret".repeat(682) + "xx",
            "fit=" + "secret".repeat(682) + "x",
            "line\u0085break=secret; SameSite=None"
        };
        try (Logs logs = Logs.collect()) {
            assertThat(fix(Map.of(), request(false), headers)).containsExactly(headers);

            assertThat(logs.warnings())
                    .noneMatch(warning -> warning.contains("secret"))
                    .satisfiesExactly(
                            warning -> assertThat(warning).contains("'__Host-a'", "cannot have a Domain"),
                            warning -> assertThat(warning).contains("'__Host-b'", "Path=/"),
                            warning -> assertThat(warning).contains("'big'", "4097 bytes"),
                            warning -> assertThat(warning).contains("'line?break'", "plain HTTP"));
        }
    }

    @Test
    void warningsStopAfterAHundredNames() {
        try (Logs logs = Logs.collect()) {
            fix(
                    Map.of(),
                    request(false),
                    IntStream.range(0, 300)
                            .mapToObj(i -> "__Secure-" + i + "=1")
                            .toArray(String[]::new));

            assertThat(logs.warnings()).hasSize(101).last().asString().contains("no more of them are logged");
        }
    }

    private static List<String> fix(Map<String, String> properties, HttpServletRequest request, String... headers) {
        HeaderList response = new HeaderList(List.of(headers));
        cookies(properties).fix(response, new BrowserInfo(request));
        return response.headers();
    }
}
