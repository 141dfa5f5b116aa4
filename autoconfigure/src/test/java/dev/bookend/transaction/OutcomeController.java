package dev.bookend.transaction;

import dev.bookend.lifecycle.RequestLifecycle;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotBlank;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.context.request.WebRequest;
import org.springframework.web.servlet.ModelAndView;

/** Each handler has booked a name, and then ends in its own way. With {@code refuse}, its commit fails. */
@Controller
@RequestMapping("/case")
class OutcomeController {

    /** Larger than the suite's {@code bookend.max-buffer}. */
    static final String HUGE = "x".repeat(300_000);

    private static final String LONG = "x".repeat(50_000);

    private final BookingService bookings;

    private final Entries entries;

    private final RequestLifecycle lifecycle;

    private final JdbcTemplate jdbc;

    private final EntryDatabase database;

    OutcomeController(
            BookingService bookings,
            Entries entries,
            RequestLifecycle lifecycle,
            JdbcTemplate jdbc,
            @Value("${test.database}") EntryDatabase database) {
        this.bookings = bookings;
        this.entries = entries;
        this.lifecycle = lifecycle;
        this.jdbc = jdbc;
        this.database = database;
    }

    @ModelAttribute
    void book(
            @RequestParam String name,
            @RequestParam(defaultValue = "false") boolean refuse,
            HttpServletRequest request) {
        // Spring calls this again when an async result is dispatched.
        if (request.getDispatcherType() == DispatcherType.REQUEST) {
            bookings.book(name);
            if (refuse) {
                BookingService.failAtCommit();
            }
        }
    }

    @PostMapping("/created")
    ResponseEntity<String> created() {
        return ResponseEntity.created(URI.create("/made"))
                .header("Set-Cookie", "receipt=1")
                .body("made");
    }

    @PostMapping("/redirect")
    String redirect(HttpServletResponse response) {
        response.addCookie(new Cookie("receipt", "1"));
        return "redirect:/made";
    }

    @PostMapping("/view")
    ModelAndView view() {
        return new ModelAndView("transaction/page", Map.of("text", "made"));
    }

    @PostMapping("/forward")
    String forward() {
        return "forward:/target";
    }

    @PostMapping("/unchecked")
    void unchecked() {
        throw new IllegalStateException("crash");
    }

    @PostMapping("/checked")
    void checked() throws Exception {
        throw new Exception("crash");
    }

    @PostMapping("/handled")
    void handled() {
        throw new Refused();
    }

    @PostMapping("/handled-as-redirect")
    void handledAsRedirect() {
        throw new Elsewhere();
    }

    @PostMapping("/status")
    ResponseEntity<String> status(@RequestParam int status) {
        return ResponseEntity.status(status).body("no");
    }

    @PostMapping("/annotated-status")
    @ResponseStatus(HttpStatus.GONE)
    void annotatedStatus() {}

    @PostMapping("/send-error")
    void sendError(HttpServletResponse response) throws IOException {
        response.sendError(403);
    }

    @PostMapping("/bad-json")
    ResponseEntity<List<Object>> badJson() {
        return ResponseEntity.created(URI.create("/made")).body(List.of(LONG, new Unwritable()));
    }

    @PostMapping("/bad-template")
    ModelAndView badTemplate(HttpServletResponse response) {
        response.addCookie(new Cookie("receipt", "1"));
        return new ModelAndView("transaction/broken", Map.of("text", LONG));
    }

    @PostMapping("/form")
    ModelAndView form(@Valid Form form, BindingResult errors) {
        return new ModelAndView("transaction/page", Map.of("text", "try again"));
    }

    @PostMapping("/form-redirect")
    String formRedirect(@Valid Form form, BindingResult errors) {
        return "redirect:/again";
    }

    @PostMapping("/mark-failed")
    String markFailed() {
        lifecycle.markFailed();
        return "redirect:/again";
    }

    @PostMapping("/mark-succeeded")
    ResponseEntity<String> markSucceeded() {
        lifecycle.markSucceeded();
        return ResponseEntity.status(401).body("counted");
    }

    @PostMapping("/mark-succeeded-and-throw")
    void markSucceededAndThrow() {
        lifecycle.markSucceeded();
        throw new Refused();
    }

    @PostMapping("/duplicate")
    ResponseEntity<String> duplicate() {
        entries.save("taken");
        return created();
    }

    @PostMapping("/swallowed")
    ResponseEntity<String> swallowed() {
        try {
            entries.fail();
        } catch (IllegalStateException ex) {
            return created();
        }
        throw new AssertionError();
    }

    @PostMapping("/swallowed-sql")
    ResponseEntity<String> swallowedSql() {
        try {
            entries.insert("taken");
        } catch (DataAccessException ex) {
            return created();
        }
        throw new AssertionError();
    }

    @PostMapping("/swallowed-sql-in-callback")
    ResponseEntity<String> swallowedSqlInCallback() {
        BookingService.beforeCommit(this::swallowedSql);
        return created();
    }

    @PostMapping("/swallowed-in-callback")
    ResponseEntity<String> swallowedInCallback() {
        BookingService.beforeCommit(this::swallowed);
        return created();
    }

    /** Exceptions that would mean doubt, or that Spring takes for those of the COMMIT itself. */
    @PostMapping("/callback-throws")
    ResponseEntity<String> callbackThrows(@RequestParam String type) {
        BookingService.beforeCommit(() -> {
            throw switch (type) {
                case "resource" -> new DataAccessResourceFailureException("another database is down");
                case "begin" -> new CannotCreateTransactionException("another database is down");
                default -> new UnexpectedRollbackException("a transaction of its own has failed");
            };
        });
        return created();
    }

    @PostMapping("/failed-and-huge")
    void failedAndHuge(@RequestParam String name, HttpServletResponse response) throws IOException {
        lifecycle.markFailed();
        response.getWriter().print(HUGE);
        entries.save("late-" + name);
    }

    @PostMapping("/lost-before-commit")
    ResponseEntity<String> lostBeforeCommit() {
        database.kill(session());
        try {
            session();
        } catch (DataAccessException ex) {
            return created();
        }
        throw new AssertionError();
    }

    @PostMapping("/lost-during-commit")
    ResponseEntity<String> lostDuringCommit() {
        long session = session();
        BookingService.beforeCommit(() -> database.kill(session));
        return created();
    }

    @PostMapping("/after-commit-fails")
    ResponseEntity<String> afterCommitFails() {
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void afterCommit() {
                throw new IllegalStateException("too late");
            }
        });
        return created();
    }

    @PostMapping("/flushed")
    void flushed(HttpServletResponse response) throws IOException {
        response.addCookie(new Cookie("receipt", "1"));
        response.getWriter().print("made");
        response.flushBuffer();
        response.getWriter().close();
    }

    @PostMapping("/huge")
    @ResponseBody
    List<String> huge(HttpServletResponse response) {
        response.addCookie(new Cookie("receipt", "1"));
        return List.of("made", HUGE);
    }

    @PostMapping("/huge-view")
    ModelAndView hugeView() {
        return new ModelAndView("transaction/page", Map.of("text", "made" + HUGE));
    }

    @PostMapping("/huge-in-service")
    void hugeInService(HttpServletResponse response) throws IOException {
        var writer = response.getWriter();
        entries.within(() -> writer.print("made" + HUGE));
    }

    @PostMapping("/huge-in-requires-new")
    void hugeInRequiresNew(HttpServletResponse response) throws IOException {
        var writer = response.getWriter();
        entries.apart(() -> writer.print("made" + HUGE));
    }

    @PostMapping("/huge-then-crash")
    void hugeThenCrash(HttpServletResponse response) throws IOException {
        response.getOutputStream().print(HUGE);
        throw new IllegalStateException("late");
    }

    @PostMapping("/future")
    CompletableFuture<ResponseEntity<String>> future() {
        return CompletableFuture.supplyAsync(this::created);
    }

    @PostMapping("/callable")
    Callable<ResponseEntity<String>> callable() {
        return this::created;
    }

    private long session() {
        return jdbc.queryForObject(database.sessionQuery, Long.class);
    }

    @ExceptionHandler
    ResponseEntity<String> refused(Refused exception, WebRequest request) {
        entries.save("audit-" + request.getParameter("name"));
        return ResponseEntity.badRequest().body("refused");
    }

    @ExceptionHandler
    String elsewhere(Elsewhere exception) {
        return "redirect:/again";
    }

    @ExceptionHandler
    ModelAndView conflict(DataIntegrityViolationException exception, WebRequest request) {
        entries.save("audit-" + request.getParameter("name"));
        return new ModelAndView("transaction/page", Map.of("text", "conflict"), HttpStatus.CONFLICT);
    }

    public record Form(@NotBlank String title) {}

    public static class Unwritable {

        public String getValue() {
            throw new IllegalStateException("unwritable");
        }
    }

    static class Refused extends RuntimeException {}

    static class Elsewhere extends RuntimeException {}

    @Controller
    static class Target {

        @PostMapping("/target")
        @ResponseBody
        String target() {
            return "made";
        }
    }
}
