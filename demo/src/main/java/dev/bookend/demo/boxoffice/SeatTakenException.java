package dev.bookend.demo.boxoffice;

import java.util.List;
import java.util.Set;

/** The constraint says only that some seat of the order is sold. Which ones can be read after the rollback. */
class SeatTakenException extends RuntimeException {

    private final long showId;

    private final transient List<String> ordered;

    SeatTakenException(long showId, List<String> ordered, Throwable cause) {
        super("Not all of the seats " + ordered + " are free", cause);
        this.showId = showId;
        this.ordered = ordered;
    }

    long showId() {
        return showId;
    }

    String describe(Set<String> taken) {
        List<String> lost = ordered.stream().filter(taken::contains).toList();
        return switch (lost.size()) {
            case 0 -> "Someone else is booking these seats.";
            case 1 -> "Seat " + lost.get(0) + " is already taken.";
            default -> "Seats " + String.join(", ", lost) + " are already taken.";
        };
    }
}
