package com.example.notes;

import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;

@Controller
class NotesPage {

    private final Notes notes;

    NotesPage(Notes notes) {
        this.notes = notes;
    }

    @GetMapping("/notes")
    String list(Model model) {
        model.addAttribute(
                "titles",
                notes.findAll().stream().map(note -> note.title).sorted().toList());
        return "notes";
    }
}
