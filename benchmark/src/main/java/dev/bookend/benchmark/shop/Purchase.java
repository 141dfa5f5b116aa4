package dev.bookend.benchmark.shop;

import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.util.ArrayList;
import java.util.List;

@Entity
class Purchase {

    @Id
    @GeneratedValue
    long id;

    String customer = "";
    int cents;

    @ElementCollection
    List<String> items = new ArrayList<>();

    protected Purchase() {}

    Purchase(String customer, List<Product> products) {
        this.customer = customer;
        for (Product product : products) {
            cents += product.cents;
            items.add(product.name);
        }
    }
}
