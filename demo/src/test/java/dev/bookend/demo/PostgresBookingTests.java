package dev.bookend.demo;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.support.Demo;
import dev.bookend.demo.support.Demo.Rows;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.boot.sql.autoconfigure.init.ApplicationScriptDatabaseInitializer;
import org.springframework.boot.sql.init.AbstractScriptDatabaseInitializer;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

@Tag("services")
class PostgresBookingTests extends BookingContract {

    private static final String URL = "jdbc:postgresql://127.0.0.1:5432/test?currentSchema=box_office";

    PostgresBookingTests() {
        super(Demo.with("--spring.profiles.active=postgres", "--spring.datasource.url=" + URL));
    }

    @BeforeAll
    static void emptyTheSchema() {
        new JdbcTemplate(new DriverManagerDataSource(URL, "postgres", ""))
                .execute("drop schema if exists box_office cascade; create schema box_office");
    }

    @Test
    void theScriptsOfASecondStartKeepEveryBooking() {
        demo.visitor().book(2, demo.freeSeat(2));
        Rows rows = demo.rows();

        assertThat(((AbstractScriptDatabaseInitializer) demo.bean(ApplicationScriptDatabaseInitializer.class))
                        .initializeDatabase())
                .isTrue();

        assertThat(demo.rows()).isEqualTo(rows);
    }
}
