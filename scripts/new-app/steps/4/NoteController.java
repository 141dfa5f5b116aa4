package com.example.notes;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.transaction.RequestTransaction;
import java.util.List;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;

@Controller
class NoteController {

    private final Notes notes;
    private final AfterResponse afterResponse;

    NoteController(Notes notes, AfterResponse afterResponse) {
        this.notes = notes;
        this.afterResponse = afterResponse;
    }

    @PostMapping("/notes")
    @RequestTransaction
    String add(@RequestParam List<String> titles, Flash flash) {
        afterResponse.run(() -> System.out.println("Mailing " + titles));
        flash.success("Saved " + titles);
        titles.forEach(title -> notes.save(new Note(title)));
        return "redirect:/notes";
    }
}
