package dev.bookend.stacks;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import org.hibernate.annotations.TenantId;

/** Its version and its tenant are generated when it is flushed. */
@Entity
public class Note {

    @Id
    @GeneratedValue
    public Long id;

    public String text;

    @Version
    public Long version;

    @TenantId
    public String tenant;
}
