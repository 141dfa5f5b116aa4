package dev.bookend.demo.boxoffice;

import jakarta.validation.constraints.Email;
import jakarta.validation.constraints.NotEmpty;
import jakarta.validation.constraints.NotNull;
import jakarta.validation.constraints.Pattern;
import jakarta.validation.constraints.Size;
import java.util.List;

/** What the booking form sends. */
record Order(
        @NotEmpty(message = "Choose at least one seat.") @Size(max = 6, message = "Choose at most {max} seats.")
        List<@NotNull(message = NO_SEAT) @Pattern(regexp = SeatMap.SEAT, message = NO_SEAT) String> seats,

        @NotEmpty(message = NO_EMAIL) @Email(message = BAD_EMAIL) @Size(max = LONGEST_EMAIL, message = BAD_EMAIL)
        String email,

        @NotNull(message = NO_CARD) @Pattern(regexp = "\\d{16}", message = NO_CARD)
        String card) {

    static final int LONGEST_EMAIL = 254;

    private static final String NO_SEAT = "Choose seats from the seating plan.";

    private static final String NO_EMAIL = "Enter an e-mail address for your ticket.";

    private static final String BAD_EMAIL = "That e-mail address is not valid. Check it for typing errors.";

    private static final String NO_CARD = "Choose a card.";
}
