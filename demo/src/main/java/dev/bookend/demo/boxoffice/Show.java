package dev.bookend.demo.boxoffice;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import jakarta.persistence.Version;
import java.time.LocalDateTime;

/** One performance on the programme. */
@Entity
@Table(name = "shows")
@SuppressWarnings("NullAway.Init")
public class Show {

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

    public LocalDateTime getStartsAt() {
        return startsAt;
    }

    /** Returns the price of a seat, in whole pounds. */
    public int getPrice() {
        return price;
    }
}
