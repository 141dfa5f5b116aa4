package dev.bookend.demo.backstage;

import dev.bookend.demo.boxoffice.Outbox;
import dev.bookend.demo.boxoffice.Payments;
import dev.bookend.demo.boxoffice.SeatMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A button of the panel: an ordinary booking form, filled in so that one thing goes wrong.
 *
 * @param seat the seat to book, or {@code null} if the show has none left that would do
 */
record Scene(String id, String title, String hint, @Nullable String seat, String email, String card) {

    static final String FAILED_COMMIT = "failed-commit";

    private static final String EMAIL = "you@example.com";

    static List<Scene> at(SeatMap seats) {
        String free = seats.free().stream().findFirst().orElse(null);
        String taken = seats.taken().stream().sorted().findFirst().orElse(null);
        String slow = "you@" + Outbox.SLOW_DOMAIN;
        return List.of(
                new Scene("taken-seat", "Taken seat", "A constraint throws", taken, EMAIL, Payments.GOOD_CARD),
                new Scene(
                        "declined-card", "Declined card", "The handler gives up", free, EMAIL, Payments.DECLINED_CARD),
                new Scene(FAILED_COMMIT, "Failed commit", "After the handler", free, EMAIL, Payments.GOOD_CARD),
                new Scene("slow-mailer", "Slow mailer", "The ticket takes 3 s", free, slow, Payments.GOOD_CARD),
                new Scene("double-click", "Double click", "The form is sent twice", free, EMAIL, Payments.GOOD_CARD));
    }
}
