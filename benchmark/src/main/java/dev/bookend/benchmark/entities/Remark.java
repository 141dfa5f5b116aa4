package dev.bookend.benchmark.entities;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import org.jspecify.annotations.Nullable;

@Entity
class Remark {

    @Id
    @GeneratedValue
    @Nullable
    Long id;

    int topic;
    int stars;
    String text = "";

    protected Remark() {}

    Remark(int topic, int stars, String text) {
        this.topic = topic;
        this.stars = stars;
        this.text = text;
    }
}
