package dev.bookend.idempotency;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.util.UUID;

@Entity
class Purchase {

    @Id
    String run = UUID.randomUUID().toString();

    String intent;
}
