package dev.bookend.demo.boxoffice;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.hibernate.exception.ConstraintViolationException;
import org.hibernate.exception.ConstraintViolationException.ConstraintKind;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Service;
import org.springframework.web.server.ResponseStatusException;

/** Knows the shows and sells their seats. */
@Service
public class BoxOffice {

    private final Shows shows;

    private final Bookings bookings;

    BoxOffice(Shows shows, Bookings bookings) {
        this.shows = shows;
        this.bookings = bookings;
    }

    /** Returns every show, the soonest first. */
    public List<Show> programme() {
        return shows.findAll().stream()
                .sorted(Comparator.comparing(Show::getStartsAt))
                .toList();
    }

    /** Returns the seats of a show as they are now. */
    public SeatMap seatMap(long showId) {
        return new SeatMap(shows.findById(showId).orElseThrow(BoxOffice::noSuchShow), takenSeats(showId));
    }

    /** Returns the seats of a show that are sold. */
    public Set<String> takenSeats(long showId) {
        return shows.findTakenSeats(showId);
    }

    /** A visitor's cookie can outlive the database. */
    boolean hasBooking(String reference) {
        return Booking.idIn(reference).filter(bookings::existsById).isPresent();
    }

    /** Writes a booking and a row for each seat, in the request's transaction. */
    Booking reserve(long showId, Order order) {
        Show show = shows.findForSaleById(showId).orElseThrow(BoxOffice::noSuchShow);
        // In one order, so that two overlapping bookings cannot deadlock.
        List<String> seats = SeatMap.inPlanOrder(order.seats());
        try {
            return bookings.saveAndFlush(new Booking(show, order.email(), seats));
        } catch (DataIntegrityViolationException ex) {
            if (ex.getCause() instanceof ConstraintViolationException cause
                    && cause.getKind() == ConstraintKind.UNIQUE) {
                throw new SeatTakenException(showId, seats, ex);
            }
            throw ex;
        }
    }

    private static ResponseStatusException noSuchShow() {
        return new ResponseStatusException(HttpStatus.NOT_FOUND, "No such show");
    }
}
