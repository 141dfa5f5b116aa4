package dev.bookend.cookie;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.NullAndEmptySource;
import org.junit.jupiter.params.provider.ValueSource;

class LegacyBrowsersTests {

    static final String CHROME_60 = userAgent("Windows NT 10.0", "Chrome/60.0.3112.113 Safari/537.36");

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            false | Windows NT 10.0                             | Chrome/50.0.2661.102 Safari/537.36
            true  | Windows NT 10.0                             | Chrome/51.0.2704.103 Safari/537.36
            true  | Linux; Android 8.0.0                        | Chrome/66.0.3359.158 Mobile Safari/537.36
            true  | X11; Linux x86_64                           | Ubuntu Chromium/65.0.3325.181 Safari/537.36
            false | Windows NT 10.0                             | Chrome/67.0.3396.87 Safari/537.36
            false | Windows NT 10.0                             | Chrome/151.0.0.0 Safari/537.36
            false | Windows NT 10.0                             | Chrome/5.0.375.99 Safari/533.4
            true  | Linux; U; Android 9                         | UCBrowser/11.5.0.1015 Mobile Safari/534.30
            true  | Linux; U; Android 9                         | UCBrowser/12.9.10.1159 Mobile Safari/537.36
            true  | Linux; U; Android 9                         | Chrome/57.0.2987.108 UCBrowser/12.13.1.1207 Mobile
            false | Linux; U; Android 9                         | Chrome/57.0.2987.108 UCBrowser/12.13.2.1208 Mobile
            false | Linux; U; Android 9                         | Chrome/57.0.2987.108 UCBrowser/13.0.0.1288 Mobile
            false | iPhone; CPU iPhone OS 11_4 like Mac OS X    | Version/11.0 Mobile/15E148 Safari/604.1
            true  | iPhone; CPU iPhone OS 12_4_1 like Mac OS X  | Version/12.1.2 Mobile/15E148 Safari/604.1
            true  | iPad; CPU OS 12_2 like Mac OS X             | CriOS/80.0.3987.95 Mobile/15E148 Safari/604.1
            false | iPhone; CPU iPhone OS 13_3 like Mac OS X    | Version/13.0.4 Mobile/15E148 Safari/604.1
            true  | Macintosh; Intel Mac OS X 10_14_6           | Version/13.0.4 Safari/605.1.15
            true  | Macintosh; Intel Mac OS X 10_14             | ''
            false | Macintosh; Intel Mac OS X 10_14_6           | Chrome/80.0.3987.132 Safari/537.36
            true  | Macintosh; Intel Mac OS X 10_14_6           | Chrome/66.0.3359.181 Safari/537.36
            false | Macintosh; Intel Mac OS X 10_13_6           | Version/11.1.2 Safari/605.1.15
            false | Macintosh; Intel Mac OS X 10_15_7           | Version/17.4 Safari/605.1.15
            """)
    void theAffectedVersionsAreKnownToTheirEdges(boolean legacy, String platform, String product) {
        assertThat(LegacyBrowsers.mishandleSameSiteNone(userAgent(platform, product)))
                .isEqualTo(legacy);
    }

    @ParameterizedTest
    @NullAndEmptySource
    @ValueSource(
            strings = {
                "curl/8.5.0",
                "Mozilla/5.0 (Macintosh; Intel Mac OS X 10.14; rv:74.0) Gecko/20100101 Firefox/74.0",
                "Chrome/99999999999999999999999",
                "UCBrowser/99999999999.1.1"
            })
    void anythingElseIsModern(String userAgent) {
        assertThat(LegacyBrowsers.mishandleSameSiteNone(userAgent)).isFalse();
    }

    /** A pattern that backtracks would not get through these in hours. */
    @ParameterizedTest
    @ValueSource(strings = {"(iP; CPU OS 1", "(Macintosh; Mac OS X 1_", "Chrom", "UCBrowser/1.", "Version/", "1"})
    void aMegabyteOfNearMatchesIsAnswered(String fragment) {
        String userAgent = fragment.repeat(1_000_000 / fragment.length());

        assertThat(LegacyBrowsers.mishandleSameSiteNone(userAgent)).isFalse();
    }

    private static String userAgent(String platform, String product) {
        return "Mozilla/5.0 (%s) AppleWebKit/605.1.15 (KHTML, like Gecko) %s"
                .formatted(platform, product)
                .strip();
    }
}
