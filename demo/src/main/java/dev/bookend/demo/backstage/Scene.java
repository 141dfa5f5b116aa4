package dev.bookend.demo.backstage;

import dev.bookend.demo.boxoffice.Outbox;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.boxoffice.SeatMap;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** A button of the panel: an ordinary booking, filled in so that one thing goes wrong. */
record Scene(String id, String title, String hint, String email, String card) {

    static final String FAILED_COMMIT = "failed-commit";

    private static final String TAKEN_SEAT = "taken-seat";

    private static final String EMAIL = "you@example.com";

    private static final String SLOW_EMAIL = "you@" + Outbox.SLOW_DOMAIN;

    static final List<Scene> ALL = List.of(
            new Scene(TAKEN_SEAT, "Taken seat", "A constraint throws", EMAIL, Payments.GOOD_CARD),
            new Scene("declined-card", "Declined card", "The handler gives up", EMAIL, Payments.DECLINED_CARD),
            new Scene(FAILED_COMMIT, "Failed commit", "After the handler", EMAIL, Payments.GOOD_CARD),
            new Scene("slow-mailer", "Slow mailer", "The ticket takes 3 s", SLOW_EMAIL, Payments.GOOD_CARD),
            new Scene("double-click", "Double click", "The form is sent twice", EMAIL, Payments.GOOD_CARD),
            new Scene(
                    "three-webhooks",
                    "Deliver three times",
                    "The webhook repeats",
                    EMAIL,
                    Payments.THRICE_CONFIRMED_CARD));

    /** Returns the seat to book, if the show has one left that would do. */
    public Optional<String> seat(Set<String> taken) {
        return SeatMap.seats()
                .filter(seat -> taken.contains(seat) == id.equals(TAKEN_SEAT))
                .findFirst();
    }
}
