package dev.bookend.demo.boxoffice;

import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderBy;
import jakarta.persistence.Table;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

@Entity
@Table(name = "bookings")
@SuppressWarnings("NullAway.Init")
class Booking {

    private static final String PREFIX = "LB-";

    @Id
    @GeneratedValue(strategy = GenerationType.IDENTITY)
    private Long id;

    @ManyToOne(optional = false)
    private Show show;

    private String email;

    private int total;

    @OneToMany(mappedBy = "booking", cascade = CascadeType.PERSIST)
    @OrderBy("id")
    private List<BookedSeat> seats = new ArrayList<>();

    protected Booking() {}

    Booking(Show show, String email, List<String> seats) {
        this.show = show;
        this.email = email;
        this.total = show.getPrice() * seats.size();
        seats.forEach(seat -> this.seats.add(new BookedSeat(this, seat)));
    }

    long id() {
        return id;
    }

    String reference() {
        return PREFIX + id;
    }

    static Optional<Long> idIn(String reference) {
        return reference.matches(PREFIX + "[1-9]\\d{0,17}")
                ? Optional.of(Long.valueOf(reference.substring(PREFIX.length())))
                : Optional.empty();
    }

    Show show() {
        return show;
    }

    String email() {
        return email;
    }

    int total() {
        return total;
    }

    /** Returns the seats as a ticket lists them, such as {@code C4, C5}. */
    String seats() {
        return seats.stream().map(BookedSeat::seat).collect(Collectors.joining(", "));
    }
}
