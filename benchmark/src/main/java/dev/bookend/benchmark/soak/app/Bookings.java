package dev.bookend.benchmark.soak.app;

import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import org.jspecify.annotations.Nullable;
import org.springframework.context.annotation.Profile;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.transaction.annotation.Transactional;

/** Writes the row of a request. */
interface Bookings {

    void add(int serial);

    @Component
    @Profile("!postgresql")
    record WithJdbc(JdbcTemplate jdbc) implements Bookings {

        @Override
        public void add(int serial) {
            jdbc.update("insert into booking (serial) values (?)", serial);
        }
    }

    @Component
    @Profile("postgresql")
    class WithJpa implements Bookings {

        private final EntityManager entities;

        WithJpa(EntityManager entities) {
            this.entities = entities;
        }

        @Override
        @Transactional
        public void add(int serial) {
            entities.persist(new Booking(serial));
        }
    }

    /** Its id comes from a sequence, so its INSERT waits for the flush. */
    @Entity(name = "booking")
    class Booking {

        @Id
        @GeneratedValue
        @Nullable
        Long id;

        int serial;

        protected Booking() {}

        Booking(int serial) {
            this.serial = serial;
        }
    }
}
