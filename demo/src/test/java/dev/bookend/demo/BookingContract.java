package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.boxoffice.BoxOffice;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import dev.bookend.demo.support.Reply;
import dev.bookend.demo.support.Visitor;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.web.client.RestClient;

/** A booking's response, rows, message, ticket and log line agree, whatever the database. */
abstract class BookingContract {

    private static final long SHOW = 1;

    final Demo demo;

    private final Visitor visitor;

    private final String seat;

    private final Rows before;

    BookingContract(Demo demo) {
        this.demo = demo;
        this.visitor = demo.visitor();
        this.seat = demo.freeSeat(SHOW);
        this.before = demo.rows();
    }

    @Test
    void aSeatIsBookedOnceAndThenRefused() {
        Reply booked = visitor.book(SHOW, seat);

        assertThat(booked.status()).isEqualTo(302);
        assertThat(booked.location()).isEqualTo(demo.url("/shows/1/seats"));
        assertThat(booked.cookies())
                .singleElement()
                .asString()
                .startsWith("last_booking=LB-")
                .contains("SameSite=None", "Secure", "Partitioned");
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(1));
        assertThat(visitor.follow(booked).messages())
                .containsExactly("success: Booked " + seat + ". Your ticket is on its way.");
        await().untilAsserted(() -> assertThat(visitor.get("/outbox").body()).containsOnlyOnce(visitor.email()));
        assertThat(demo.awaitLogLine(booked))
                .startsWith("method=POST path=/shows/1/bookings route=/shows/{id}/bookings status=302")
                .contains("handler=BookingController#book", "tx=committed", "payment_ms=")
                .doesNotContain("failed=");

        Reply refused = visitor.book(SHOW, seat);

        assertRefused(refused, "Seat " + seat + " is already taken.", before.plusBookingOf(1), 1);
        assertThat(demo.awaitLogLine(refused))
                .contains("status=302", "failed=exception", "exception=SeatTakenException", "tx=rolled_back");
    }

    @ParameterizedTest
    @ValueSource(strings = {Payments.GOOD_CARD, Payments.THRICE_CONFIRMED_CARD})
    void aPaymentIsTakenOnceHoweverOftenItsWebhookComes(String card) {
        visitor.book(SHOW, seat, card);
        demo.awaitDurableTasks();

        assertThat(demo.latestTakings()).containsExactly(28);
    }

    @Test
    void aWebhookWithAWrongSignatureIsRefused() {
        String answer = RestClient.create()
                .post()
                .uri(demo.url("/webhooks/payments"))
                .header("webhook-id", "msg_unsigned")
                .header("webhook-timestamp", String.valueOf(Instant.now().getEpochSecond()))
                .header("webhook-signature", "v1,d3Jvbmc=")
                .body("{\"bookingId\":1001,\"amount\":1}")
                .exchange((request, response) -> response.getStatusCode().toString());

        assertThat(answer).startsWith("400");
    }

    @Test
    void oneTakenSeatLeavesTheOthersOfItsOrderFree() {
        Reply refused = visitor.book(SHOW, "E9,E7");

        assertRefused(refused, "Seat E9 is already taken.", before, 0);
    }

    @Test
    void everyTakenSeatOfAnOrderIsNamed() {
        assertRefused(visitor.book(SHOW, "E9,E7,E8"), "Seats E8, E9 are already taken.", before, 0);
    }

    @Test
    void aShowWhoseDateHasPassedIsOfferedAndTicketedForItsNextPerformance() {
        LocalDateTime next = demo.bean(BoxOffice.class).seatMap(SHOW).show().getStartsAt();
        String date = next.format(DateTimeFormatter.ofPattern("EEE d MMM, HH:mm", Locale.UK));

        demo.update("update shows set starts_at = starts_at - interval '56' day where id = 3");
        demo.update("update shows set starts_at = ? where id = ?", next.minusWeeks(4), SHOW);
        visitor.book(SHOW, seat);
        demo.awaitDurableTasks();

        assertThat(visitor.get("/").body()).containsSubsequence(date, "Midnight Brass", "Paper Moons");
        assertThat(visitor.get("/outbox").body()).containsPattern(date + "</p>\\s*<p[^>]*>To " + visitor.email());
    }

    @Test
    void aDeclinedCardTakesBackTheRowsTheTicketAndBooked() {
        Reply declined = visitor.book(SHOW, seat, Payments.DECLINED_CARD);

        assertRefused(declined, "Your card was declined.", before, 0);
        assertThat(demo.awaitLogLine(declined)).contains("status=302", "failed=marked", "tx=rolled_back");
    }

    @Test
    void aFailedCommitTakesBackTheCookieToo() {
        Reply failed = visitor.submit("/shows/1/bookings", "scene", "failed-commit");

        assertRefused(failed, "The show changed while you were booking.", before, 0);
        assertThat(demo.awaitLogLine(failed)).contains("status=302", "failed=commit", "tx=commit_failed");
        assertThat(demo.bean(BoxOffice.class).seatMap(SHOW).show().getPrice()).isEqualTo(28);
    }

    @Test
    void ofVisitorsWhoRaceForTwoSeatsOneGetsThemAndOneTicketGoesOut() {
        List<Visitor> rivals = Stream.generate(demo::visitor).limit(6).toList();

        List<CompletableFuture<Reply>> pages = rivals.stream()
                .map(rival -> CompletableFuture.supplyAsync(
                        () -> rival.follow(rival.book(SHOW, rivals.indexOf(rival) % 2 == 0 ? "F9,F10" : "F10,F9")),
                        task -> new Thread(task).start()))
                .toList();

        assertThat(pages.stream().flatMap(page -> page.join().messages().stream()))
                .hasSize(6)
                .containsOnlyOnce("success: Booked F9, F10. Your ticket is on its way.")
                .contains("error: Seats F9, F10 are already taken. Nothing was booked.");
        assertThat(demo.rows()).isEqualTo(before.plusBookingOf(2));
        demo.awaitDurableTasks();
        assertThat(rivals.stream()
                        .mapToInt(rival -> demo.ticketsTo(rival.email()))
                        .sum())
                .isOne();
    }

    private void assertRefused(Reply reply, String reason, Rows rows, int tickets) {
        assertThat(reply.status()).isEqualTo(302);
        assertThat(reply.cookies()).isEmpty();
        assertThat(demo.rows()).isEqualTo(rows);
        assertThat(visitor.follow(reply).messages()).containsExactly("error: " + reason + " Nothing was booked.");
        demo.awaitDurableTasks();
        assertThat(demo.ticketsTo(visitor.email())).isEqualTo(tickets);
        assertThat(demo.uncharged()).isZero();
    }
}
