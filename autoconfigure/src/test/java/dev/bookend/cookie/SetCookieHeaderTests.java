package dev.bookend.cookie;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.cookie.CookieProperties.SameSite;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SetCookieHeaderTests {

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            a=1                | a   | 1
            ' a b = 1 2 ; x'   | a b | 1 2
            a=b=c==            | a   | b=c==
            a="x;y"            | a   | "x
            a=1, b=2           | a   | 1, b=2
            a=                 | a   | ''
            lonely; Secure     | ''  | lonely
            =1                 | ''  | 1
            """)
    void nameAndValueEndAtTheFirstSemicolon(String header, String name, String value) {
        SetCookieHeader cookie = SetCookieHeader.parse(header);

        assertThat(cookie.name()).isEqualTo(name);
        assertThat(cookie.value()).isEqualTo(value);
        assertThat(cookie).hasToString(header);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", " ", "=", "; Secure", "a=1\nb", "a=\0", "a=1; Path=\177"})
    void headersThatBrowsersIgnoreAreNotParsed(String header) {
        assertThat(SetCookieHeader.parse(header)).isNull();
    }

    @Test
    void theLastSameSiteCountsEvenIfItIsUnknown() {
        assertThat(SetCookieHeader.parse("a=1; SameSite=Lax;samesite = nONE").sameSite())
                .isEqualTo(SameSite.NONE);
        assertThat(SetCookieHeader.parse("a=1; SameSite=None; SameSite=maybe").sameSite())
                .isNull();
    }

    @Test
    void anAttributeOfMoreThan1024BytesIsIgnored() {
        String header = "a=1; Path=/short; Path=/" + "x".repeat(1024);

        assertThat(SetCookieHeader.parse(header).attribute("Path")).isEqualTo("/short");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            Max-Age=0                                                     | true
            max-age=-1                                                    | true
            Max-Age=000                                                   | true
            Max-Age=99999999999999999999999                               | false
            Max-Age=0s                                                    | false
            Max-Age=0; Max-Age=soon                                       | true
            Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT             | false
            Expires=Thu, 01 Jan 1970 00:00:10 GMT                         | true
            Expires=Thu, 1 Jan 1970 00:00:00 GMT                          | true
            expires=Thu, 01-Jan-1970 00:00:01 GMT                         | true
            Expires=Sunday, 06-Nov-94 08:49:37 GMT                        | true
            Expires=Sun Nov  6 08:49:37 1994                              | true
            Expires=Wed, 31 Dec 2025 23:59:59 GMT                         | true
            Expires=Thu, 01 Jan 2026 00:00:01 GMT                         | false
            Expires=01-Jan-69 00:00:00                                    | false
            Expires=31 Feb 1999 00:00:00                                  | false
            Expires=01 Jan 1600 00:00:00                                  | false
            Expires=01 Jan 1970                                           | false
            Expires=01 Jan 1970 00:00:00; Expires=never                   | true
            Path=/                                                        | false
            """)
    void aDeletionIsKnownByMaxAgeAndElseByExpires(String attributes, boolean deletes) {
        assertThat(SetCookieHeader.parse("a=; " + attributes).deletes(HeaderList.CLOCK))
                .isEqualTo(deletes);
    }
}
