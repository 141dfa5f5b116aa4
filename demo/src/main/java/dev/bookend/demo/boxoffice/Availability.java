package dev.bookend.demo.boxoffice;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.stereotype.Component;

/**
 * The "seats left" figures of the programme page. They live in memory, so recounting them is work for the in-memory
 * {@code AfterResponse}: a crash that loses the task loses the figures too.
 */
@Component
class Availability {

    private final Map<Long, Integer> seatsLeft = new ConcurrentHashMap<>();

    private final BoxOffice boxOffice;

    Availability(BoxOffice boxOffice) {
        this.boxOffice = boxOffice;
    }

    int seatsLeft(long showId) {
        return seatsLeft.computeIfAbsent(showId, this::count);
    }

    void recount(long showId) {
        seatsLeft.compute(showId, (id, stale) -> count(id));
    }

    private int count(long showId) {
        return boxOffice.seatMap(showId).free().size();
    }
}
