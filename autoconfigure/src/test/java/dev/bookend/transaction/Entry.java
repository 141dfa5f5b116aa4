package dev.bookend.transaction;

import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.PostUpdate;
import jakarta.persistence.Version;
import jakarta.validation.constraints.Size;
import java.util.ArrayList;
import java.util.List;

/** Its id comes from a sequence, so its INSERT, and a clash of names, wait for the flush. */
@Entity
public class Entry {

    @Id
    @GeneratedValue
    private Long id;

    private String name;

    @Size(max = 80)
    private String note;

    @Version
    private int version;

    @ElementCollection
    private List<String> tags = new ArrayList<>();

    private transient Runnable afterUpdate = () -> {};

    protected Entry() {}

    Entry(String name) {
        this.name = name;
    }

    void afterUpdate(Runnable listener) {
        afterUpdate = listener;
    }

    @PostUpdate
    void updated() {
        afterUpdate.run();
    }

    public String getName() {
        return name;
    }

    public String getNote() {
        return note;
    }

    public void setNote(String note) {
        this.note = note;
    }

    public int getVersion() {
        return version;
    }

    public List<String> getTags() {
        return tags;
    }
}
