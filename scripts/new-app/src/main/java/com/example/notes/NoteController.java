package com.example.notes;

import java.util.List;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;

@Controller
class NoteController {

    private final Notes notes;

    NoteController(Notes notes) {
        this.notes = notes;
    }

    @PostMapping("/notes")
    String add(@RequestParam List<String> titles) {
        titles.forEach(title -> notes.save(new Note(title)));
        return "redirect:/notes";
    }
}
