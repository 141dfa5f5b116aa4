package dev.bookend.beside;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import org.hibernate.envers.Audited;

@Entity
@Audited
public class Contract {

    @Id
    public Long id;

    public String state;
}
