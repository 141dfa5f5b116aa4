package dev.bookend.benchmark.app;

import dev.bookend.benchmark.app.Notes.Note;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** The insert under {@code @Transactional}. It is a class of its own, so that only it pays for the proxy. */
@RestController
class AnnotatedNoteController {

    private final Notes notes;

    AnnotatedNoteController(Notes notes) {
        this.notes = notes;
    }

    @PostMapping("/notes/annotated")
    @ResponseStatus(HttpStatus.CREATED)
    @Transactional
    Note add(@RequestBody Note note) {
        return notes.insert(note);
    }
}
