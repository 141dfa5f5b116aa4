package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.annotation.Bean;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.ResponseEntity;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.event.TransactionPhase;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.ui.Model;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.CrossOrigin;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.support.RedirectAttributes;

/** What changes when an application that has its own transactions gets a request transaction, and what does not. */
class ExistingApplicationTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    private static TestApp app;

    private Client client;

    @BeforeAll
    static void start() {
        app = DataAccess.JPA
                .application(DATABASE, Pages.class, Forms.class, AttributeController.class, BookingService.class)
                .with(Extra.SECURITY)
                .property("bookend.transaction.enabled", true)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void restore() {
        client = app.client();
        DATABASE.execute("delete from entry where id <> -1", "update entry set note = 'old', version = 0");
        app.bean(Pages.class).events.clear();
    }

    @Test
    void twoLoadsOfARowGiveOneObjectWhichBindingHasAlreadyChanged() {
        assertThat(client.get("/form/compare?note=new").body()).isEqualTo("old");
        assertThat(client.post("/form/compare?note=new").body()).isEqualTo("new");
    }

    @Test
    void aChangedEntityIsSavedWithoutSave() {
        client.get("/form/compare?note=new");
        assertThat(note()).isEqualTo("old");

        client.post("/form/compare?note=new");
        assertThat(note()).isEqualTo("new");
    }

    @Test
    void aRejectedFormDoesNotSaveItsEntityAndItsPageCanStillLoadLazily() {
        DATABASE.execute("insert into entry_tags values (-1, 'lazy')");

        assertThat(client.post("/form/reject?note=new").body()).contains("lazy");
        assertThat(note()).isEqualTo("old");
    }

    @Test
    void aCatchAroundSaveFiresAndItsAnswerStandsIfTheHandlerMarksTheFailure() {
        assertThat(client.get("/catch").body()).isEqualTo("caught");
        assertThat(client.post("/catch?mark=true").body()).isEqualTo("caught");
        assertThat(client.post("/catch").status()).isEqualTo(500);
        assertThat(app.logs().warnings())
                .anyMatch(warning -> warning.matches("Pages#catches cannot commit.*markFailed.*"));
    }

    @Test
    void aRowBehindAnErrorIsRolledBackUnlessTheHandlerMarksASuccess() {
        assertThat(client.post("/sign-in?mark=false").status()).isEqualTo(401);
        assertThat(DATABASE.has("failed login")).isFalse();

        assertThat(client.post("/sign-in?mark=true").status()).isEqualTo(401);
        assertThat(DATABASE.has("failed login")).isTrue();
    }

    @Test
    void anExceptionHandlerCannotLoadLazily() {
        assertThat(client.post("/lazy").body()).isEqualTo("LazyInitializationException");
    }

    @Test
    void transactionalEventListenersFollowTheRequestsTransaction() {
        client.post("/event?status=200");
        client.post("/event?status=400");

        assertThat(app.bean(Pages.class).events).containsExactly("committed 200", "rolled back 400");
    }

    @Test
    void aFailedCommitKeepsWhatFiltersSetAndTheNewSessionButNotSpringsFlashAttributes() {
        Reply reply = client.post("/redirect?name=taken", "Origin", "http://shop.test");

        assertThat(reply.status()).isEqualTo(409);
        assertThat(reply.header("Location")).isNull();
        assertThat(reply.headers("Access-Control-Allow-Origin")).containsExactly("*");
        assertThat(reply.headers("X-Content-Type-Options")).containsExactly("nosniff");
        assertThat(reply.headers("Set-Cookie")).singleElement().asString().startsWith("JSESSIONID=");
        assertThat(client.get("/landing").body()).isEqualTo("null");

        client.post("/redirect?name=free");
        assertThat(client.get("/landing").body()).isEqualTo("Saved");
    }

    @Test
    void theLogLineShowsAFilterThatFailsAfterTheCommit() {
        Reply reply = client.post("/silent", "X-Break", "yes");

        assertThat(reply.status()).isEqualTo(500);
        assertThat(DATABASE.has("silent")).isTrue();
        assertThat(app.logs().awaitLine(reply.requestId()))
                .contains("status=500", "exception=IllegalStateException", "tx=committed")
                .doesNotContain("failed=");
    }

    @Test
    void aHeaderThatAHandlerSetsForItsOwnErrorSurvives() {
        assertThat(client.post("/busy").header("Retry-After")).isEqualTo("5");
    }

    @Test
    void anEntityChangedInAReadOnlyTransactionIsAWarningOnAPageAndOtherwiseAnError() {
        assertThat(client.get("/read-only/change").status()).isEqualTo(200);
        assertThat(app.logs().warnings())
                .anyMatch(warning -> warning.matches("AttributeController#change .*not readOnly"));
        assertThat(client.send("PUT", "/read-only/change", BodyPublishers.noBody())
                        .status())
                .isEqualTo(500);
        assertThat(note()).isEqualTo("old");
    }

    private static String note() {
        return DATABASE.query("select note from entry where id = -1");
    }

    /** A GET shows how the same code behaves without a request transaction. */
    @Controller
    static class Forms {

        private final Entries entries;

        Forms(Entries entries) {
            this.entries = entries;
        }

        @ModelAttribute
        Entry entry() {
            return entries.find("taken");
        }

        @RequestMapping("/form/compare")
        @ResponseBody
        String compare(@ModelAttribute Entry entry) {
            return entries.find("taken").getNote();
        }

        @PostMapping("/form/reject")
        String reject(@ModelAttribute Entry entry, BindingResult errors) {
            errors.rejectValue("note", "rude");
            return "transaction/tags";
        }
    }

    @Controller
    @CrossOrigin
    static class Pages {

        final List<String> events = new CopyOnWriteArrayList<>();

        private final Entries entries;

        private final RequestLifecycle lifecycle;

        private final ApplicationEventPublisher publisher;

        Pages(Entries entries, RequestLifecycle lifecycle, ApplicationEventPublisher publisher) {
            this.entries = entries;
            this.lifecycle = lifecycle;
            this.publisher = publisher;
        }

        @Bean
        static SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.csrf(csrf -> csrf.disable()).build();
        }

        @Bean
        static Filter breaksAfterwards() {
            return (request, response, chain) -> {
                chain.doFilter(request, response);
                if (((HttpServletRequest) request).getHeader("X-Break") != null) {
                    throw new IllegalStateException("after the commit");
                }
            };
        }

        @RequestMapping("/catch")
        @ResponseBody
        String catches(boolean mark) {
            try {
                entries.save("taken");
                return "saved";
            } catch (DataIntegrityViolationException ex) {
                if (mark) {
                    lifecycle.markFailed();
                }
                return "caught";
            }
        }

        @PostMapping("/sign-in")
        ResponseEntity<Void> signIn(@RequestParam boolean mark) {
            entries.save("failed login");
            if (mark) {
                lifecycle.markSucceeded();
            }
            return ResponseEntity.status(401).build();
        }

        @PostMapping("/lazy")
        void lazy() {
            throw new About(entries.find("taken"));
        }

        @PostMapping("/event")
        ResponseEntity<Void> event(@RequestParam int status) {
            entries.within(() -> publisher.publishEvent(status));
            return ResponseEntity.status(status).build();
        }

        @PostMapping("/redirect")
        String redirect(@RequestParam String name, RedirectAttributes attributes) {
            if (name.equals("taken")) {
                BookingService.failAtCommit();
            }
            attributes.addFlashAttribute("notice", "Saved");
            return "redirect:/landing";
        }

        @GetMapping("/landing")
        @ResponseBody
        String landing(Model model) {
            return String.valueOf(model.getAttribute("notice"));
        }

        @PostMapping("/silent")
        ModelAndView silent() {
            entries.save("silent");
            return new ModelAndView((model, request, response) -> {}, Map.of());
        }

        @PostMapping("/busy")
        void busy(HttpServletResponse response) {
            response.setHeader("Retry-After", "5");
            throw new DataIntegrityViolationException("busy");
        }

        @TransactionalEventListener
        void committed(Integer status) {
            events.add("committed " + status);
        }

        @TransactionalEventListener(phase = TransactionPhase.AFTER_ROLLBACK)
        void rolledBack(Integer status) {
            events.add("rolled back " + status);
        }

        @ExceptionHandler
        ResponseEntity<Void> conflict(DataIntegrityViolationException exception) {
            return ResponseEntity.status(409).build();
        }

        @ExceptionHandler
        @ResponseBody
        String about(About exception) {
            try {
                return exception.entry.getTags().size() + " tags";
            } catch (RuntimeException ex) {
                return ex.getClass().getSimpleName();
            }
        }
    }

    static class About extends RuntimeException {

        final transient Entry entry;

        About(Entry entry) {
            this.entry = entry;
        }
    }
}
