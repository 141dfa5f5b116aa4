package dev.bookend.flash;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Controller;
import org.springframework.ui.Model;
import org.springframework.web.HttpRequestMethodNotSupportedException;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.WebRequest;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.support.RedirectAttributes;
import org.springframework.web.util.HtmlUtils;

/** An application whose pages show the messages with Bookend's fragment, and whose other handlers the tests supply. */
@Controller
class Site {

    static final String PAGE = "flash/page";

    static final String TO_PAGE = "redirect:/page";

    static final String SECRET = "a-secret-of-more-than-32-characters";

    private static final Pattern MESSAGE = Pattern.compile("<div class=\"flash flash-([^\"]*)\"[^>]*>([^<]*)</div>");

    private final Map<String, Handler> handlers = new ConcurrentHashMap<>();

    static TestApp.Builder app(Class<?>... more) {
        return TestApp.of(Site.class, WithModel.class, Errors.class, TestClock.class)
                .customize(application -> application.sources(more))
                .with(Extra.THYMELEAF);
    }

    /** The messages on a page, each as "category: text". */
    static List<String> messages(Reply reply) {
        return MESSAGE.matcher(reply.body())
                .results()
                .map(match -> HtmlUtils.htmlUnescape(match.group(1) + ": " + match.group(2)))
                .toList();
    }

    /** Returns the path at which the handler answers. */
    String path(Handler handler) {
        String id = Client.nextId();
        handlers.put(id, handler);
        return "/run/" + id;
    }

    @RequestMapping("/run/{id}")
    String run(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) throws Exception {
        return handlers.get(id).handle(request, response);
    }

    @RequestMapping("/async/run/{id}")
    Callable<String> runAsync(@PathVariable String id, HttpServletRequest request, HttpServletResponse response) {
        return () -> run(id, request, response);
    }

    @GetMapping("/page")
    String page(
            @RequestParam(defaultValue = "0") int before,
            @RequestParam(defaultValue = "0") int after,
            @RequestParam(defaultValue = "false") boolean broken,
            Model model) {
        model.addAllAttributes(Map.of("before", before, "after", after, "broken", broken));
        return PAGE;
    }

    @GetMapping("/cached")
    String cached(WebRequest request, HttpServletResponse response, Flash flash, boolean takes) {
        response.setHeader("Cache-Control", "no-cache");
        if (takes) {
            flash.take().forEach(message -> response.setHeader("X-Taken", message.text()));
        }
        return request.checkNotModified("v1", 1_000_000) ? null : PAGE;
    }

    @PostMapping("/add")
    String add(@RequestParam String text, Flash flash) {
        flash.info(text);
        return TO_PAGE;
    }

    @PostMapping("/both")
    String both(Flash flash, RedirectAttributes attributes) {
        flash.info("Ours");
        attributes.addFlashAttribute("note", "theirs");
        return TO_PAGE;
    }

    @GetMapping("/json")
    @ResponseBody
    Map<String, Object> json(Model model, Flash flash) {
        return Map.copyOf(model.asMap());
    }

    /** The condition on a header puts it ahead of Boot's own error controller. */
    @RequestMapping(path = "/error", headers = "X-Error-Page")
    String error() {
        return PAGE;
    }

    @FunctionalInterface
    interface Handler {

        /** Returns the name of a view, or null if it has answered. */
        String handle(HttpServletRequest request, HttpServletResponse response) throws Exception;
    }

    static class SoldOutException extends RuntimeException {}

    @Controller
    static class WithModel {

        @ModelAttribute("taken")
        List<FlashMessage> taken(Flash flash) {
            return flash.take();
        }

        @GetMapping("/model/redirect")
        String redirect() {
            return TO_PAGE;
        }

        @GetMapping("/model/json")
        @ResponseBody
        Map<String, Integer> json() {
            return Map.of("seats", 3);
        }

        @GetMapping("/model/page")
        String page(@ModelAttribute("taken") List<FlashMessage> taken, Model model) {
            model.addAttribute("note", taken.toString());
            return PAGE;
        }
    }

    @ControllerAdvice
    static class Errors {

        @ExceptionHandler({SoldOutException.class, HttpRequestMethodNotSupportedException.class})
        ModelAndView handled() {
            return new ModelAndView(PAGE, HttpStatus.OK);
        }
    }

    /** It stands still, so that nothing can owe its order to the time. */
    static class TestClock extends Clock {

        private volatile Instant now = Instant.now();

        void advance(Duration duration) {
            now = now.plus(duration);
        }

        @Override
        public Instant instant() {
            return now;
        }

        @Override
        public ZoneId getZone() {
            return ZoneOffset.UTC;
        }

        @Override
        public Clock withZone(ZoneId zone) {
            return Clock.fixed(now, zone);
        }
    }
}
