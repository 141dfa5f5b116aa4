package dev.bookend.demo.boxoffice;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.transaction.RequestTransaction;
import jakarta.validation.Valid;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.dao.OptimisticLockingFailureException;
import org.springframework.stereotype.Controller;
import org.springframework.validation.ObjectError;
import org.springframework.web.bind.MethodArgumentNotValidException;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;

/** Takes bookings from the site and from the widget. Its redirects are relative, so each returns to its own page. */
@Controller
@RequestMapping({"", "/widget"})
class BookingController {

    private final BoxOffice boxOffice;
    private final Payments payments;
    private final ApplicationEventPublisher events;
    private final Availability availability;
    private final DurableTasks durableTasks;
    private final AfterResponse afterResponse;
    private final RequestLifecycle lifecycle;
    private final Flash flash;

    BookingController(
            BoxOffice boxOffice,
            Payments payments,
            ApplicationEventPublisher events,
            Availability availability,
            DurableTasks durableTasks,
            AfterResponse afterResponse,
            RequestLifecycle lifecycle,
            Flash flash) {
        this.boxOffice = boxOffice;
        this.payments = payments;
        this.events = events;
        this.availability = availability;
        this.durableTasks = durableTasks;
        this.afterResponse = afterResponse;
        this.lifecycle = lifecycle;
        this.flash = flash;
    }

    @PostMapping("/shows/{id}/bookings")
    @RequestTransaction
    @Idempotent // A double click books once.
    String book(@PathVariable long id, @Valid Order order) {
        Booking booking = boxOffice.reserve(id, order);
        durableTasks.enqueue(CardCharge.class, booking.id()); // Remote calls wait for the commit.
        events.publishEvent(new SeatsBooked(booking.id())); // A durable listener sends the ticket.
        afterResponse.run(() -> availability.recount(id));
        flash.success("Booked " + booking.seats() + ". Your ticket is on its way.");
        if (!payments.recordAuthorization(booking, order.card())) {
            lifecycle.markFailed(); // Takes back the rows, the tasks and "Booked".
            flash.error("Your card was declined. Nothing was booked.");
        }
        return "redirect:seats";
    }

    @ExceptionHandler
    String seatTaken(SeatTakenException exception) {
        flash.error(exception.describe(boxOffice.takenSeats(exception.showId())) + " Nothing was booked.");
        return "redirect:seats";
    }

    /** This one is thrown by the commit, after {@link #book} has returned. */
    @ExceptionHandler(OptimisticLockingFailureException.class)
    String showChanged() {
        flash.error("The show changed while you were booking. Nothing was booked.");
        return "redirect:seats";
    }

    @ExceptionHandler
    String invalidOrder(MethodArgumentNotValidException exception) {
        exception.getAllErrors().stream()
                .map(ObjectError::getDefaultMessage)
                .distinct()
                .sorted()
                .forEach(flash::error);
        return "redirect:seats";
    }
}
