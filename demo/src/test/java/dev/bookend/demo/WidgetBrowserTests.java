package dev.bookend.demo;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.bookend.demo.support.Browser;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The booking widget on {@code 127.0.0.1}, framed by a page on {@code localhost}. */
@Tag("services")
class WidgetBrowserTests {

    private static final long SHOW = 2;

    @ParameterizedTest(name = "third-party cookies allowed: {0}")
    @ValueSource(booleans = {true, false})
    void theFormOutlastsADeclinedCardThenBooksAndSaysSoOnce(boolean thirdPartyCookies) {
        Demo demo = Demo.shared();
        Rows before = demo.rows();
        String seat = demo.freeSeat(SHOW);
        try (Browser browser = Browser.desktop(thirdPartyCookies)) {
            openTheWidget(browser, demo);
            browser.chooseSeat(seat);
            browser.type("[name=email]", "widget@example.com");
            browser.click("option[value='4000000000000002']");
            browser.go(".checkout button");

            assertThat(browser.texts(".flash")).containsExactly("Your card was declined. Nothing was booked.");
            assertThat(browser.texts(".summary")).containsExactly("Seat " + seat + " £22");
            assertThat(browser.script("return document.forms[0].email.value")).isEqualTo("widget@example.com");
            browser.click("option[value='4242424242424242']");

            browser.go(".checkout button");

            assertThat(browser.texts(".flash")).containsExactly("Booked " + seat + ". Your ticket is on its way.");
            assertThat(demo.rows()).isEqualTo(before.plusBookingOf(1));
            assertThat(keepsAnUnpartitionedCookie(browser)).isEqualTo(thirdPartyCookies);
            browser.screenshot("widget");

            openTheWidget(browser, demo);

            assertThat(browser.texts(".flash")).isEmpty();
            assertThat(browser.errors()).isEmpty();
        }
    }

    @ParameterizedTest(name = "third-party cookies allowed: {0}")
    @ValueSource(booleans = {true, false})
    void withTheCookieSettingsOffTheSessionIsLost(boolean thirdPartyCookies) {
        assumeTrue(Browser.laxByDefault() || !thirdPartyCookies, "This browser sends a plain cookie to the frame");
        Demo demo = withoutCookieSettings();
        Rows before = demo.rows();
        try (Browser browser = Browser.desktop(thirdPartyCookies)) {
            bookInTheWidget(browser, demo, demo.freeSeat(SHOW));

            assertThat(browser.texts("h1")).containsExactly("Your session was lost");
            assertThat(demo.rows()).isEqualTo(before);
            browser.screenshot("widget-session-lost");
        }
    }

    @Test
    void withTheCookieSettingsOffTheSiteItselfStillBooks() {
        Demo demo = withoutCookieSettings();
        try (Browser browser = Browser.desktop()) {
            browser.open(demo.url("/shows/1/seats"));
            browser.chooseSeat("C4");
            browser.go(".checkout button");

            assertThat(browser.texts(".flash")).containsExactly("Booked C4. Your ticket is on its way.");
        }
    }

    private static Demo withoutCookieSettings() {
        return Demo.with("--bookend.cookie.enabled=false");
    }

    private static void bookInTheWidget(Browser browser, Demo demo, String seat) {
        openTheWidget(browser, demo);
        browser.chooseSeat(seat);
        browser.go(".checkout button");
    }

    private static void openTheWidget(Browser browser, Demo demo) {
        browser.open(demo.url("/venue"));
        browser.enterFrame();
        assertThat(browser.script("return location.hostname")).isEqualTo("127.0.0.1");
    }

    /** Shows that the browser really is set as the test says. */
    private static boolean keepsAnUnpartitionedCookie(Browser browser) {
        return (Boolean) browser.script("""
                document.cookie = 'probe=1; SameSite=None; Secure';
                return document.cookie.includes('probe=1');
                """);
    }
}
