package dev.bookend.demo.boxoffice;

import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletResponse;
import org.springframework.context.event.EventListener;
import org.springframework.stereotype.Component;

/**
 * Lets the seating page link to the visitor's last ticket. The cookie is a plain one: Bookend makes it fit for an
 * iframe, and takes it back if the commit fails.
 */
@Component
class LastBookingCookie {

    static final String NAME = "last_booking";

    private final HttpServletResponse response;

    LastBookingCookie(HttpServletResponse response) {
        this.response = response;
    }

    @EventListener
    void set(Payments.Paid paid) {
        Cookie cookie = new Cookie(NAME, paid.reference());
        cookie.setPath("/");
        response.addCookie(cookie);
    }
}
