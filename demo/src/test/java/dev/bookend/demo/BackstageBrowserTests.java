package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.boxoffice.SeatsBooked;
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

/** Presses each button of the panel, and reads the page and the timeline that the panel opens. */
@Tag("services")
class BackstageBrowserTests {

    private static final long SHOW = 3;

    private static Browser browser;

    private final Demo demo = Demo.shared();

    private final Rows before = demo.rows();

    private final String seat = demo.freeSeat(SHOW);

    private final String booked = "Booked " + seat + ". Your ticket is on its way.";

    @BeforeAll
    static void startTheBrowser() {
        browser = Browser.desktop();
    }

    @AfterAll
    static void stopTheBrowser() {
        browser.close();
    }

    @BeforeEach
    void pickTheShow() {
        browser.open(demo.url("/"));
        browser.go(".programme [href*='/" + SHOW + "/']");
    }

    @AfterEach
    void nothingFailedToLoadOrCameFromElsewhere() {
        assertThat(browser.errors()).isEmpty();
    }

    @Test
    void aBookingCommitsAndItsTicketArrives() {
        browser.chooseSeat("C4");
        browser.chooseSeat("C5");
        assertThat(browser.texts(".summary")).containsExactly("Seats C4, C5 £28");

        browser.go(".checkout button");

        assertThat(browser.texts(".flash")).containsExactly("Booked C4, C5. Your ticket is on its way.");
        assertSucceeded("Booked C4, C5. Your ticket is on its way.", 2);
        browser.screenshot("booked");
        browser.go(".last-booking a");
        assertThat(browser.texts(".ticket:target .stub strong")).containsExactly("C4, C5");
        browser.screenshot("outbox");
    }

    @Test
    void aTakenSeatThrowsAndRollsBack() {
        browser.go("[value=taken-seat]");

        String error = browser.texts(".flash").get(0);
        assertThat(error).matches("Seat A\\d+ is already taken. Nothing was booked.");
        assertFailed("an exception was thrown", "Rolled back", "failed=exception", "kept " + error);
        assertThat(card("[data-state=FAILED] .label")).containsExactly("Handler");
        assertThat(card(".steps .label")).containsExactly("Handler", "Rollback", "Response");
        assertThat(card(".cookies")).containsExactly("None set");
        browser.screenshot("taken-seat");
    }

    @Test
    void aDeclinedCardRollsBackAndWithdrawsBooked() {
        browser.go("[value=declined-card]");

        String error = "Your card was declined. Nothing was booked.";
        assertThat(browser.texts(".flash")).containsExactly(error);
        assertFailed(
                "the handler called markFailed()",
                "Rolled back",
                "failed=marked",
                "withdrawn " + booked,
                "kept " + error);
        assertThat(card(".steps .label")).containsExactly("Handler", "Rollback", "Response");
        await().untilAsserted(() ->
                assertThat(browser.texts(".request:first-child .messages p")).containsExactly("shown " + error));
        assertThat(card(".cookies")).containsExactly("None set");
        browser.screenshot("declined-card");
    }

    @Test
    void aFailedCommitUndoesAHandlerThatSucceeded() {
        browser.go("[value=failed-commit]");

        String error = "The show changed while you were booking. Nothing was booked.";
        assertThat(browser.texts(".flash")).containsExactly(error);
        assertFailed(
                "the commit did not go through",
                "Commit failed",
                "tx=commit_failed",
                "withdrawn " + booked,
                "kept " + error);
        assertThat(card("[data-state=FAILED] .label")).containsExactly("Commit");
        assertThat(card(".steps .label")).containsExactly("Handler", "Commit", "Response");
        await().untilAsserted(() -> assertThat(card(".cookies")).containsExactly("withdrawn last_booking=…; Path=/"));
        browser.screenshot("failed-commit");
    }

    @Test
    void aSlowMailerIsStillAtWorkWhenTheResponseHasLeft() {
        browser.go("[value=slow-mailer]");

        assertThat(browser.texts(".flash")).containsExactly(booked);
        assertSucceeded(booked, 1);
        assertThat(card("[data-step=MAIL] .time")).singleElement().asString().endsWith(" s");
        assertThat(endOf("RESPONSE")).isLessThan(endOf("MAIL"));
        assertThat(demo.ticketsTo("you@slow.example")).isOne();
        browser.screenshot("slow-mailer");
    }

    @Test
    void aDoubleClickBooksOnceAndIsReplayedOnce() {
        browser.go("[value=double-click]");

        assertThat(browser.texts(".flash")).containsExactly(booked);
        await().untilAsserted(() -> assertThat(browser.texts("[data-method=POST] .verdict"))
                .containsOnlyOnce("Replayed: the first click has booked"));
        assertThat(browser.texts(".request:has([data-step=REPLAY]) .label")).containsExactly("Replay", "Response");
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(1));
        browser.screenshot("double-click");
    }

    @Test
    void aWebhookThatIsDeliveredThreeTimesTakesThePaymentOnce() {
        browser.go("[value=three-webhooks]");

        assertThat(browser.texts(".flash")).containsExactly(booked);
        await().untilAsserted(() -> assertThat(card(".work p"))
                .containsExactlyInAnyOrder(
                        "done Recount seats",
                        "done Mail ticket",
                        "done Take payment",
                        "done Skip duplicate",
                        "done Skip duplicate"));
        assertThat(demo.latestTakings()).containsExactly(14);
        browser.screenshot("three-webhooks");
    }

    @Test
    void theFormKeepsItsSeatsAfterADeclinedCard() {
        browser.chooseSeat(seat);
        browser.click("option[value='4000000000000002']");

        browser.go(".checkout button");

        assertThat(browser.texts(".flash")).containsExactly("Your card was declined. Nothing was booked.");
        assertThat(browser.texts(".summary")).containsExactly("Seat " + seat + " £14");
    }

    @Test
    void aButtonStagesItsOwnFailureAfterSomeoneElseHasBoughtTheNextFreeSeat() {
        demo.visitor().book(SHOW, seat);

        browser.go("[value=declined-card]");

        assertThat(browser.texts(".flash")).containsExactly("Your card was declined. Nothing was booked.");
    }

    @Test
    void aSeventhSeatIsRefusedWithAReason() {
        List.of("E1", "E2", "E3", "E4", "E5", "E6", "E7").forEach(browser::chooseSeat);

        assertThat(browser.texts(".summary")).containsExactly("Seats E1, E2, E3, E4, E5, E6 £84");
        assertThat(browser.texts(".seat-limit"))
                .containsExactly("One booking has at most six seats. Give one up to choose E7.");

        browser.chooseSeat("E1");

        assertThat(browser.texts(".seat-limit")).containsExactly("");
    }

    @Test
    void theOutboxSaysThatATicketIsOnItsWayAndThenShowsIt() throws Exception {
        browser.chooseSeat(seat);
        browser.go(".checkout button");
        String reference = browser.texts(".last-booking a").get(0);
        demo.awaitDurableTasks();
        demo.update("delete from outbox where reference = ?", reference); // The ticket is sent again below.

        browser.go(".last-booking a");

        assertThat(browser.texts(".awaited"))
                .containsExactly("Your ticket " + reference + " is on its way. It will appear here in a moment.");
        browser.screenshot("outbox-waiting");

        demo.publish(new SeatsBooked(Long.parseLong(reference.substring("LB-".length()))));

        await().ignoreExceptions()
                .until(() -> browser.texts(".ticket:target .stub strong").contains(seat));
        assertThat(browser.texts(".awaited")).isEmpty();
    }

    @Test
    void thePanelLinksToTheWidget() {
        browser.open(demo.url("/"));
        browser.screenshot("programme");

        browser.go(".backstage [href='/venue']");
        browser.enterFrame();

        assertThat(browser.texts("h1")).containsExactly("Midnight Brass");
    }

    @Test
    void thePanelLinksToMetricsThatTheBrowserShows() {
        browser.go(".backstage [href='/actuator/prometheus']");

        assertThat(browser.texts("pre")).singleElement().asString().contains("bookend_request_phase_seconds_count");
    }

    private void assertSucceeded(String message, int seats) {
        await().untilAsserted(() -> assertThat(card(".work p"))
                .containsExactlyInAnyOrder("done Recount seats", "done Mail ticket", "done Take payment"));
        assertThat(card(".verdict")).containsExactly("Succeeded");
        assertThat(card(".transaction")).containsExactly("Committed");
        assertThat(card(".queries")).singleElement().asString().matches("[1-9]\\d* in [\\d.]+ ms");
        assertThat(card(".messages p")).containsExactly("kept " + message);
        assertThat(card(".cookies").get(0)).contains("last_booking=…", "SameSite=None", "Secure", "Partitioned");
        assertThat(card(".log-line").get(0)).contains("method=POST", "tx=committed");
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(seats));
    }

    private void assertFailed(String reason, String transaction, String logged, String... messages) {
        await().untilAsserted(() ->
                assertThat(card(".log-line")).singleElement().asString().contains(logged));
        assertThat(card(".verdict")).containsExactly("Failed: " + reason);
        assertThat(card(".transaction")).containsExactly(transaction + ", no rows kept");
        assertThat(card(".work")).containsExactly("Nothing ran");
        assertThat(card(".messages p")).containsExactly(messages);
        assertThat(demo.rows()).isEqualTo(before);
    }

    private static List<String> card(String selector) {
        return browser.texts(".request[open][data-method=POST] " + selector);
    }

    private static double endOf(String step) {
        Object right = browser.script(
                "return document.querySelector(arguments[0]).getBoundingClientRect().right",
                ".request[open] [data-step=" + step + "] rect");
        return ((Number) right).doubleValue();
    }
}
