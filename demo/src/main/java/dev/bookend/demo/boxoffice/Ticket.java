package dev.bookend.demo.boxoffice;

import java.time.LocalDateTime;

record Ticket(
        String reference,
        String recipient,
        String title,
        String venue,
        String poster,
        LocalDateTime startsAt,
        String seats,
        int total) {

    static Ticket of(Booking booking) {
        Show show = booking.show();
        return new Ticket(
                booking.reference(),
                booking.email(),
                show.getTitle(),
                show.getVenue(),
                show.getPoster(),
                show.getStartsAt(),
                booking.seats(),
                booking.total());
    }
}
