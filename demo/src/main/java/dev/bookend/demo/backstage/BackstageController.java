package dev.bookend.demo.backstage;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.util.List;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.servlet.support.ServletUriComponentsBuilder;

@Controller
class BackstageController {

    private final Timelines timelines;

    BackstageController(Timelines timelines) {
        this.timelines = timelines;
    }

    @GetMapping("/backstage/timelines")
    String timelines(HttpServletRequest request, Model model) {
        HttpSession session = request.getSession(false);
        model.addAttribute("cards", session == null ? List.of() : timelines.cardsOf(session.getId()));
        return "backstage/timelines :: timelines";
    }

    /** Plays a venue's own site. To a browser {@code localhost} and {@code 127.0.0.1} are two sites. */
    @GetMapping("/venue")
    String venue(HttpServletRequest request, Model model) {
        String here = request.getServerName();
        String there = switch (here) {
            case "localhost" -> "127.0.0.1";
            case "127.0.0.1" -> "localhost";
            default -> here;
        };
        model.addAttribute("here", here).addAttribute("there", there);
        model.addAttribute(
                "widget",
                ServletUriComponentsBuilder.fromContextPath(request)
                        .host(there)
                        .path("/widget/shows/2/seats")
                        .toUriString());
        return "backstage/venue";
    }
}
