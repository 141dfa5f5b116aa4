package com.example.notes;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashMessage;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

@RestController
class NoteController {

    private final List<String> mails = new CopyOnWriteArrayList<>();

    private final Notes notes;

    private final AfterResponse afterResponse;

    NoteController(Notes notes, AfterResponse afterResponse) {
        this.notes = notes;
        this.afterResponse = afterResponse;
    }

    @PostMapping("/notes")
    void add(String title, Flash flash) {
        Note note = new Note();
        note.title = title;
        notes.save(note);
        flash.success("Saved " + title);
        afterResponse.run(() -> mails.add(title));
    }

    @GetMapping("/notes")
    String state(Flash flash) {
        List<String> messages = flash.take().stream().map(FlashMessage::text).toList();
        return "rows=" + notes.count() + " messages=" + messages;
    }

    @GetMapping("/mails")
    String mails() {
        return mails.toString();
    }
}
