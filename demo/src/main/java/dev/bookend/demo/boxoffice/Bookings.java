package dev.bookend.demo.boxoffice;

import org.springframework.data.jpa.repository.EntityGraph;
import org.springframework.data.repository.Repository;

interface Bookings extends Repository<Booking, Long> {

    Booking saveAndFlush(Booking booking);

    boolean existsById(long id);

    @EntityGraph(attributePaths = {"show", "seats"})
    Booking findWithSeatsById(long id);
}
