package dev.bookend.demo.boxoffice;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;

/** A unique constraint on show and seat is all that keeps a seat from being sold twice. */
@Entity
@Table(name = "booked_seats")
@SuppressWarnings({"NullAway.Init", "UnusedVariable"}) // Hibernate writes and reads the fields.
class BookedSeat {

    @Id
    @GeneratedValue(strategy = GenerationType.IDENTITY)
    private Long id;

    @ManyToOne(optional = false)
    private Booking booking;

    private long showId;

    private String seat;

    protected BookedSeat() {}

    BookedSeat(Booking booking, String seat) {
        this.booking = booking;
        this.showId = booking.show().getId();
        this.seat = seat;
    }

    String seat() {
        return seat;
    }
}
