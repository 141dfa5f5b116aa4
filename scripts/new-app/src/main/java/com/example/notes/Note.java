package com.example.notes;

import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;

@Entity
class Note {

    @Id
    @GeneratedValue
    Long id;

    @Column(unique = true)
    String title;

    Note() {}

    Note(String title) {
        this.title = title;
    }
}
