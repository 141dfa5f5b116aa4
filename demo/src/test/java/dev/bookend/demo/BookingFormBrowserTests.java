package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.boxoffice.BoxOffice;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.support.Browser;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.openqa.selenium.Keys;

/** The booking form in the hands of a visitor who goes back, uses the keyboard, mistypes and loses the connection. */
@Tag("services")
class BookingFormBrowserTests {

    private static final long SHOW = 2;

    private static Browser browser;

    private final Demo demo = Demo.shared();

    private final Rows before = demo.rows();

    private final String seat = demo.freeSeat(SHOW);

    @BeforeAll
    static void startTheBrowser() {
        browser = Browser.desktop();
    }

    @AfterAll
    static void stopTheBrowser() {
        browser.close();
    }

    @BeforeEach
    void openTheShow() {
        browser.open(demo.url("/shows/" + SHOW + "/seats"));
    }

    @AfterEach
    void noScriptHasFailed() {
        assertThat(browser.errors()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {".checkout button", "[value=taken-seat]", "[value=failed-commit]"})
    void theSeatsTheAddressAndTheCardOutlastAFailure(String button) {
        browser.chooseSeat(seat);
        browser.type("[name=email]", "zoe@example.org");
        browser.click("option[value='" + Payments.DECLINED_CARD + "']");

        browser.go(button);

        assertThat(browser.texts(".flash")).singleElement().asString().endsWith("Nothing was booked.");
        assertThat(ticked()).containsExactly(seat);
        assertThat(browser.value("[name=email]")).isEqualTo("zoe@example.org");
        assertThat(browser.value("[name=card]")).isEqualTo(Payments.DECLINED_CARD);
        browser.screenshot("form-after-a-failure");
    }

    @Test
    void aClickThatLandsOnAFreshPageSendsNothingEvenBeforeTheScriptHasRun() {
        browser.script("addEventListener('submit', event => { window.sent = true; event.preventDefault(); })");

        browser.clickWithTheMouse(".checkout button");
        browser.press("[name=email]", Keys.ENTER);
        browser.script("document.querySelector('.checkout button').disabled = false");
        browser.clickWithTheMouse(".checkout button");

        assertThat(browser.script("return window.sent")).isNull();
        browser.screenshot("form-without-seats");
        browser.chooseSeat(seat);
        browser.clickWithTheMouse(".checkout button");
        assertThat(browser.script("return window.sent")).isEqualTo(true);
    }

    @ParameterizedTest
    @ValueSource(strings = {Payments.GOOD_CARD, Payments.DECLINED_CARD})
    void afterBackTheSummaryAgreesWithTheTickedSeats(String card) {
        browser.chooseSeat(seat);
        browser.click("option[value='" + card + "']");
        browser.go(".checkout button");

        browser.back();

        boolean sold = card.equals(Payments.GOOD_CARD);
        await().untilAsserted(() -> {
            assertThat(ticked()).isEqualTo(sold ? List.of() : List.of(seat));
            assertThat(browser.texts(".summary"))
                    .containsExactly(sold ? "Choose up to six seats £22 each" : "Seat " + seat + " £22");
        });
    }

    @Test
    void enterOnASeatChoosesItAndBooksNothing() {
        String other = demo.bean(BoxOffice.class).seatMap(SHOW).free().get(1);
        browser.chooseSeat(seat);

        browser.press(".seat [value=" + other + "]", Keys.ENTER);

        assertThat(browser.texts(".summary")).containsExactly("Seats " + seat + ", " + other + " £44");
        assertThat(demo.rows()).isEqualTo(before);
    }

    @Test
    void anAddressThatOnlyTheServerRejectsIsCalledInvalid() {
        browser.chooseSeat(seat);
        browser.type("[name=email]", "zoe..b@example.org");

        browser.go(".checkout button");

        assertThat(browser.texts(".flash"))
                .containsExactly("That e-mail address is not valid. Check it for typing errors.");
        assertThat(browser.value("[name=email]")).isEqualTo("zoe..b@example.org");
    }

    @Test
    void aSoldOutShowNamesNoPrice() {
        // The shared demo's last show is another test's to sell out.
        Demo other = Demo.with("--bookend.cookie.enabled=false");
        for (String free : other.bean(BoxOffice.class).seatMap(4).free()) {
            other.update("insert into booked_seats (booking_id, show_id, seat) values (4, 4, ?)", free);
        }

        browser.open(other.url("/shows/4/seats"));

        assertThat(browser.texts(".summary")).containsExactly("No seats are left Sold out");
        browser.screenshot("sold-out");
    }

    @Test
    void thePanelSaysThatAPollHasFailedAndRecovers() {
        runAgainWithoutNetwork("backstage");

        await().until(() -> !browser.texts("#timelines .trouble").isEmpty());
        browser.screenshot("poll-failed");
        browser.script("window.offline = false");
        await().until(() -> browser.texts("#timelines .trouble").isEmpty());
    }

    @Test
    void theOutboxGoesOnAskingAfterAPollHasFailed() {
        browser.script("document.body.insertAdjacentHTML('beforeend', '<p class=awaited data-source=/outbox/x/sent>')");

        runAgainWithoutNetwork("outbox");

        await().until(() -> (Long) browser.script("return failed.filter(url => url.endsWith('/sent')).length") > 1);
    }

    private static void runAgainWithoutNetwork(String script) {
        browser.script("""
                const online = fetch;
                window.offline = true;
                window.failed = [];
                window.fetch = url =>
                    offline && failed.push(url) ? Promise.reject(new TypeError('Offline')) : online(url);
                const again = Object.assign(document.createElement('script'), {type: 'module', src: arguments[0]});
                document.body.append(again);
                """, "/js/" + script + ".js?again");
    }

    @SuppressWarnings("unchecked")
    private static List<String> ticked() {
        return (List<String>)
                browser.script("return [...document.querySelectorAll('.seat :checked')].map(s => s.value)");
    }
}
