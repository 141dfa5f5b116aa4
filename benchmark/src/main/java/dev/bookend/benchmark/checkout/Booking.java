package dev.bookend.benchmark.checkout;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;

@Entity
class Booking {

    @Id
    @GeneratedValue
    long id;

    String account = "";
    String text = "";

    protected Booking() {}

    Booking(String account, String text) {
        this.account = account;
        this.text = text;
    }
}
