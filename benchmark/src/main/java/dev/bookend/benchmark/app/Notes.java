package dev.bookend.benchmark.app;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;

/** The table that both kinds of transaction write to. */
@Component
class Notes {

    private final JdbcTemplate jdbc;

    Notes(JdbcTemplate jdbc) {
        this.jdbc = jdbc;
    }

    Note insert(Note note) {
        Assert.state(TransactionSynchronizationManager.isActualTransactionActive(), "There is no transaction");
        jdbc.update("insert into note (text) values (?)", note.text());
        return note;
    }

    void truncate() {
        jdbc.execute("truncate table note");
    }

    record Note(String text) {}
}
