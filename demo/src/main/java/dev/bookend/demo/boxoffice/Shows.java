package dev.bookend.demo.boxoffice;

import jakarta.persistence.LockModeType;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.springframework.data.jpa.repository.Lock;
import org.springframework.data.jpa.repository.Query;
import org.springframework.data.repository.Repository;

interface Shows extends Repository<Show, Long> {

    List<Show> findAll();

    Optional<Show> findById(long id);

    /** The commit fails if the show, its price for instance, has changed since this read. */
    @Lock(LockModeType.OPTIMISTIC)
    Optional<Show> findForSaleById(long id);

    @Query("select seat from BookedSeat where showId = :id")
    Set<String> findTakenSeats(long id);
}
