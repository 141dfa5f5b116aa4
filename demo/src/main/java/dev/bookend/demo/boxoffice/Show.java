package dev.bookend.demo.boxoffice;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import jakarta.persistence.Version;
import java.time.LocalDateTime;
import java.time.ZoneId;

/** A show on the programme. */
@Entity
@Table(name = "shows")
@SuppressWarnings("NullAway.Init")
public class Show {

    private static final int WEEKS_BETWEEN_PERFORMANCES = 4;

    @Id
    private long id;

    @Version
    private int version;

    private String title;

    private String genre;

    private String venue;

    private String blurb;

    private String poster;

    private LocalDateTime startsAt;

    private int price;

    protected Show() {}

    public long getId() {
        return id;
    }

    public String getTitle() {
        return title;
    }

    public String getGenre() {
        return genre;
    }

    public String getVenue() {
        return venue;
    }

    public String getBlurb() {
        return blurb;
    }

    public String getPoster() {
        return poster;
    }

    /** Returns the next performance. Shows return every four weeks, so an old database has no dates in the past. */
    public LocalDateTime getStartsAt() {
        LocalDateTime now = LocalDateTime.now(ZoneId.systemDefault());
        LocalDateTime next = startsAt;
        while (next.isBefore(now)) {
            next = next.plusWeeks(WEEKS_BETWEEN_PERFORMANCES);
        }
        return next;
    }

    /** Returns the price of a seat, in whole pounds. */
    public int getPrice() {
        return price;
    }
}
