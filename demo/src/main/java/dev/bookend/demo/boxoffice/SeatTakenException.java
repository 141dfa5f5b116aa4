package dev.bookend.demo.boxoffice;

import java.util.List;

class SeatTakenException extends RuntimeException {

    SeatTakenException(List<String> seats, Throwable cause) {
        super(
                (seats.size() == 1 ? "Seat " : "One of the seats ") + String.join(", ", seats) + " is already taken.",
                cause);
    }
}
