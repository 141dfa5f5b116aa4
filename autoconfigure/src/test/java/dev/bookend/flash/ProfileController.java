package dev.bookend.flash;

import java.util.List;
import java.util.Locale;
import org.springframework.context.MessageSource;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;

/** The examples of docs/flash.md. */
@Controller
class ProfileController {

    private final MessageSource messageSource;

    ProfileController(MessageSource messageSource) {
        this.messageSource = messageSource;
    }

    @PostMapping("/profile")
    String save(Flash flash) {
        flash.success("Your profile is saved.");
        return "redirect:/profile";
    }

    @PostMapping("/profile/name")
    String rename(@RequestParam String name, Flash flash, Locale locale) {
        flash.success(messageSource.getMessage("profile.renamed", new Object[] {name}, locale));
        return "redirect:/profile";
    }

    @GetMapping("/api/messages")
    @ResponseBody
    List<FlashMessage> messages(Flash flash) {
        return flash.take();
    }
}
