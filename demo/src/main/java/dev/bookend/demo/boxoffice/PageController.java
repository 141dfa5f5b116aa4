package dev.bookend.demo.boxoffice;

import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.CookieValue;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
class PageController {

    private final BoxOffice boxOffice;

    private final Availability availability;

    private final Outbox outbox;

    PageController(BoxOffice boxOffice, Availability availability, Outbox outbox) {
        this.boxOffice = boxOffice;
        this.availability = availability;
        this.outbox = outbox;
    }

    @GetMapping("/")
    String programme(Model model) {
        List<Listing> listings = boxOffice.programme().stream()
                .map(show -> new Listing(show, availability.seatsLeft(show.getId())))
                .toList();
        model.addAttribute("listings", listings);
        return "programme";
    }

    @GetMapping("/shows/{id}/seats")
    String seats(
            @PathVariable long id,
            @CookieValue(name = LastBookingCookie.NAME, defaultValue = "") String lastBooking,
            HttpServletRequest request,
            Model model) {
        model.addAttribute("seatMap", boxOffice.seatMap(id)).addAttribute("draft", Draft.take(request));
        model.addAttribute("lastBooking", boxOffice.hasBooking(lastBooking) ? lastBooking : null);
        return "seats";
    }

    @GetMapping("/widget/shows/{id}/seats")
    String widget(@PathVariable long id, HttpServletRequest request, Model model) {
        model.addAttribute("seatMap", boxOffice.seatMap(id)).addAttribute("draft", Draft.take(request));
        return "widget";
    }

    @GetMapping("/outbox")
    String outbox(@CookieValue(name = LastBookingCookie.NAME, defaultValue = "") String lastBooking, Model model) {
        String own = boxOffice.hasBooking(lastBooking) ? lastBooking : "";
        List<Ticket> tickets = outbox.latestAnd(own);
        model.addAttribute("tickets", tickets);
        if (!own.isEmpty() && tickets.stream().map(Ticket::reference).noneMatch(own::equals)) {
            model.addAttribute("awaited", own);
        }
        return "outbox";
    }

    @GetMapping("/outbox/{reference}/sent")
    @ResponseBody
    String sent(@PathVariable String reference) {
        return String.valueOf(outbox.has(reference));
    }

    record Listing(Show show, int seatsLeft) {}
}
