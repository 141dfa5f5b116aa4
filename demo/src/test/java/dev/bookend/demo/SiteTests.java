package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.boxoffice.BoxOffice;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.boxoffice.SeatsBooked;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import dev.bookend.demo.support.Reply;
import dev.bookend.demo.support.Visitor;
import dev.bookend.durable.DurableTask;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SiteTests {

    private final Demo demo = Demo.shared();

    private final Visitor visitor = demo.visitor();

    @Test
    void prometheusHasSeriesForAllFiveFeatures() {
        visitor.follow(visitor.book(1, demo.freeSeat(1)));

        await().untilAsserted(() -> assertThat(demo.scrape())
                .containsPattern(counted("bookend_request_phase_seconds_count", "phase=\"handler\""))
                .containsPattern(counted("bookend_transaction_seconds_count", "outcome=\"committed\""))
                .containsPattern(counted("bookend_after_response_seconds_count", "outcome=\"success\""))
                .containsPattern(counted("bookend_durable_seconds_count", "task=\"ticket-mail\""))
                .containsPattern(counted("bookend_cookie_rewritten_total", "reason="))
                .containsPattern(counted("bookend_flash_messages_total", "event=\"shown\"")));
    }

    @Test
    void theProgrammeIsRecountedAfterABookingUntilTheShowIsSoldOut() {
        List<String> free = demo.bean(BoxOffice.class).seatMap(4).free();
        assertThat(visitor.get("/").body()).contains(free.size() + " left").doesNotContain("Sold out");

        for (int from = 0; from < free.size(); from += 6) {
            visitor.book(4, String.join(",", free.subList(from, Math.min(from + 6, free.size()))));
        }

        await().untilAsserted(() -> assertThat(visitor.get("/").body()).contains("Sold out"));
        assertThat(visitor.get("/shows/4/seats").body()).contains("This show is sold out");
        assertThat(visitor.follow(visitor.submit("/shows/4/bookings", "scene", "declined-card"))
                        .messages())
                .containsExactly("error: This show has sold out. Pick another show to try that button.");
    }

    @Test
    void aRefusedFormComesBackOnceWithItsFreeSeatsAndItsAddressAsText() {
        Reply refused = visitor.submit(
                "/shows/1/bookings", "seats", "E7", "seats", "E9", "email", "\"><b>", "card", Payments.GOOD_CARD);

        assertThat(visitor.follow(refused).body())
                .contains("value=\"&quot;&gt;&lt;b&gt;\"")
                .containsPattern("value=\"E7\"[^>]*checked")
                .containsOnlyOnce("checked=");
        assertThat(visitor.follow(refused).body()).doesNotContain("checked=", "&lt;b&gt;");
    }

    @Test
    void theFormComesBackAfterAFailedCommitToo() {
        Reply failed = visitor.submit("/shows/1/bookings?scene=failed-commit", "seats", "E7", "email", visitor.email());

        assertThat(visitor.follow(failed).body())
                .contains("The show changed", visitor.email())
                .containsPattern("value=\"E7\"[^>]*checked");
    }

    @Test
    void theOutboxShowsAVisitorsLastTicketHoweverManyHaveFollowed() {
        visitor.book(1, demo.freeSeat(1));
        demo.awaitDurableTasks();
        demo.update("""
                insert into outbox (reference, recipient, title, venue, poster, starts_at, seats, total)
                select 'later-' || x, 'door@example.com', title, venue, poster, starts_at, 'A4', 0
                from shows, system_range(1, 30) where id = 1
                """);
        String own = visitor.get("/outbox").body();
        String foreign = demo.visitor().get("/outbox").body();
        demo.update("delete from outbox where reference like 'later-%'");

        assertThat(own).contains(visitor.email()).doesNotContain("will appear here");
        assertThat(foreign).doesNotContain(visitor.email());
    }

    @ParameterizedTest
    @ValueSource(strings = {"LB-999999", "LB-99999999999999999999", "nonsense"})
    void aLastBookingThatIsNotInTheDatabaseIsNeitherLinkedNorAwaited(String reference) {
        visitor.setCookie("last_booking", reference);

        assertThat(visitor.get("/shows/1/seats").body()).contains("Book seats").doesNotContain("Your last booking");
        assertThat(visitor.get("/outbox").body()).contains("have been sent").doesNotContain("will appear here");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ''                   | you@example.com | 4242424242424242 | Choose at least one seat.
            F1,F2,F3,F4,F5,F6,F7 | you@example.com | 4242424242424242 | Choose at most 6 seats.
            Z99,<b>              | you@example.com | 4242424242424242 | Choose seats from the seating plan.
            F1                   | ''              | 4242424242424242 | Enter an e-mail address for your ticket.
            F1 | nobody | 4242424242424242 | That e-mail address is not valid. Check it for typing errors.
            F1                   | you@example.com | cash             | Choose a card.
            """)
    void aBadOrderIsToldWhatIsWrongAndBooksNothing(String seats, String email, String card, String message) {
        Rows before = demo.rows();

        Reply reply = visitor.submit("/shows/1/bookings", "seats", seats, "email", email, "card", card);

        assertThat(visitor.follow(reply).messages()).containsExactly("error: " + message);
        assertThat(demo.rows()).isEqualTo(before);
    }

    @Test
    @SuppressWarnings("unchecked")
    void tasksThatRunTwiceChargeOnceAndSendOneTicket() throws Exception {
        String cookie = visitor.book(1, demo.freeSeat(1)).cookies().get(0);
        long booking = Long.parseLong(cookie.replaceAll("last_booking=LB-(\\d+);.*", "$1"));
        demo.awaitDurableTasks();

        for (DurableTask<Long> task : demo.beans(DurableTask.class)) {
            task.run(booking);
        }
        demo.publish(new SeatsBooked(booking));
        demo.awaitDurableTasks();

        assertThat(demo.uncharged()).isZero();
        assertThat(demo.ticketsTo(visitor.email())).isOne();
    }

    @Test
    void anAddressStaysTextInTheOutbox() {
        String email = "\"<b>\"@example.com";

        visitor.submit("/shows/1/bookings", "seats", demo.freeSeat(1), "email", email, "card", Payments.GOOD_CARD);

        await().untilAsserted(() -> assertThat(visitor.get("/outbox").body()).contains("&lt;b&gt;&quot;@example.com"));
    }

    @Test
    void anUnknownShowIsNotFound() {
        Reply page = visitor.get("/shows/99/seats");

        assertThat(page.status()).isEqualTo(404);
        assertThat(page.body()).contains("There is no such page");
        assertThat(visitor.book(99, "A1").status()).isEqualTo(404);
    }

    @Test
    void aBookingWithoutItsCsrfTokenIsForbidden() {
        Rows before = demo.rows();

        Reply reply = visitor.post("/shows/1/bookings", "seats=F1&email=you@example.com&card=" + Payments.GOOD_CARD);

        assertThat(reply.status()).isEqualTo(403);
        assertThat(demo.rows()).isEqualTo(before);
    }

    @Test
    void thePanelShowsAVisitorsOwnRequestsAndNoSessionId() {
        Reply own = visitor.get("/");
        Reply foreign = demo.visitor().get("/");
        demo.awaitLogLine(own);
        demo.awaitLogLine(foreign);

        assertThat(visitor.get("/backstage/timelines").body())
                .contains(own.requestId(), "JSESSIONID=…; Path=/")
                .doesNotContain(foreign.requestId(), own.cookies().get(0).split("[=;]", 3)[1]);
    }

    @Test
    void thePanelShowsTheQueriesThatTheLogLineCounts() {
        String line = demo.awaitLogLine(visitor.get("/shows/1/seats"));

        assertThat(visitor.get("/backstage/timelines").body())
                .contains(line.replaceFirst(".* db_queries=(\\d+) db_ms=(\\S+) .*", ">$1 in $2 ms<"));
    }

    @Test
    void thePanelShowsTheCookiesOfAnErrorPageAsTheyWereSent() {
        Reply page = visitor.get("/shows/99/seats");
        String sent = page.cookies().get(0);

        assertThat(sent).contains("Partitioned");
        await().untilAsserted(
                        () -> assertThat(visitor.get("/backstage/timelines").body())
                                .contains("JSESSIONID=…" + sent.substring(sent.indexOf(';'))));
    }

    private static String counted(String series, String label) {
        return "(?m)^" + series + "\\{[^\\n]*" + label + "[^\\n]*} [1-9]";
    }
}
