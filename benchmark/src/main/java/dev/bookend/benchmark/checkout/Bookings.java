package dev.bookend.benchmark.checkout;

import jakarta.persistence.EntityManager;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

@Service
class Bookings {

    private final EntityManager entities;

    Bookings(EntityManager entities) {
        this.entities = entities;
    }

    @Transactional
    public long book(String account, String text) {
        Booking booking = new Booking(account, text);
        entities.persist(booking);
        return booking.id;
    }
}
