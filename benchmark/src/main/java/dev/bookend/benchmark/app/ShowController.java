package dev.bookend.benchmark.app;

import java.util.List;
import java.util.stream.IntStream;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.ResponseBody;

@Controller
class ShowController {

    /** As many as make the page 50 KB. */
    private final List<Show> shows =
            IntStream.range(0, 162).mapToObj(ShowController::numbered).toList();

    /** The path variable matters: Spring makes a binder for it, which Bookend looks at. */
    @GetMapping("/shows/{id}")
    @ResponseBody
    Show show(@PathVariable int id) {
        return shows.get(id);
    }

    @GetMapping("/shows")
    String page(Model model) {
        model.addAttribute("shows", shows);
        return "shows";
    }

    private static Show numbered(int id) {
        return new Show(id, "Twelfth Night, part " + id, 120);
    }

    /** Public for the template. */
    public record Show(int id, String title, int seats) {}
}
