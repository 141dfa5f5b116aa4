package dev.bookend.benchmark.app;

import dev.bookend.benchmark.app.Notes.Note;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** The insert that is left to the request transaction. */
@RestController
class NoteController {

    private final Notes notes;

    NoteController(Notes notes) {
        this.notes = notes;
    }

    @PostMapping("/notes/covered")
    @ResponseStatus(HttpStatus.CREATED)
    Note add(@RequestBody Note note) {
        return notes.insert(note);
    }

    /** Called before each round, or a faster contender would pay for its larger table. */
    @GetMapping("/probe/truncate")
    void truncate() {
        notes.truncate();
    }
}
