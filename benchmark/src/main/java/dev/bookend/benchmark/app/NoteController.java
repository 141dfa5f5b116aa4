package dev.bookend.benchmark.app;

import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.Assert;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** The same insert twice: under {@code @Transactional}, and left to the request transaction. */
@RestController
class NoteController {

    private final JdbcTemplate jdbc;

    NoteController(JdbcTemplate jdbc) {
        this.jdbc = jdbc;
    }

    @PostMapping("/notes/annotated")
    @ResponseStatus(HttpStatus.CREATED)
    @Transactional
    Note annotated(@RequestBody Note note) {
        return insert(note);
    }

    @PostMapping("/notes/covered")
    @ResponseStatus(HttpStatus.CREATED)
    Note covered(@RequestBody Note note) {
        return insert(note);
    }

    /** Called before each round, or a faster contender would pay for its larger table. */
    @GetMapping("/notes/truncate")
    void truncate() {
        jdbc.execute("truncate table note");
    }

    private Note insert(Note note) {
        Assert.state(TransactionSynchronizationManager.isActualTransactionActive(), "There is no transaction");
        jdbc.update("insert into note (text) values (?)", note.text());
        return note;
    }

    record Note(String text) {}
}
