package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PostMapping;

/**
 * Each way to fail with each way to answer, in an order and at sizes that a seed chooses. The response, the rows, the
 * task, the message and the log line must all tell the same story.
 */
class OutcomeCombinationTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    private static final int MORE_THAN_THE_HEAP_HOLDS = 100_000;

    @ParameterizedTest
    @EnumSource(DataAccess.class)
    void everythingObeysOneOutcome(DataAccess access) {
        try (TestApp app = access.application(DATABASE, BookingService.class, Handlers.class)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.lazy-connection", access != DataAccess.JPA)
                .start()) {
            Random random = new Random(access.ordinal());
            for (Failure failure : Failure.values()) {
                for (Answer answer : Answer.values()) {
                    for (Moment moment : Moment.values()) {
                        Scenario scenario = new Scenario(
                                Client.nextId(), failure, answer, moment, random.nextInt(20_000), random.nextBoolean());
                        if (scenario.possible()) {
                            check(app, scenario);
                        }
                    }
                }
            }
            Wait.until(
                    "an idle pool",
                    () -> app.bean(HikariDataSource.class).getHikariPoolMXBean().getActiveConnections() == 0);
        }
    }

    private static void check(TestApp app, Scenario scenario) {
        app.logs().clear();
        app.bean(Handlers.class).next(scenario);
        Client client = app.client();
        Reply reply = client.post("/scenario");
        String line = app.logs().awaitLine(reply.requestId());
        String story = scenario + ": " + line;
        boolean kept = scenario.kept();

        assertThat(reply.status()).as(story).isEqualTo(scenario.status());
        assertThat(client.cookies().containsKey("receipt")).as(story).isEqualTo(scenario.answerStands());
        if (scenario.answerStands()) {
            assertThat(reply.body()).as(story).isEqualTo(scenario.body());
        } else {
            assertThat(reply.body() + reply.headers("Location")).as(story).doesNotContain("made");
        }
        assertThat(DATABASE.has(scenario.name())).as("row of " + story).isEqualTo(kept);
        assertThat(DATABASE.has("late-" + scenario.name()))
                .as("late row of " + story)
                .isEqualTo(kept);
        assertThat(app.bean(BookingService.class).mails(scenario.name(), reply.requestId()))
                .as(story)
                .hasSize(kept ? 1 : 0);
        assertThat(client.get("/messages").body()).as(story).isEqualTo(kept ? "Saved " + scenario.name() : "");
        assertThat(List.of(line.split(" ")))
                .as(story)
                .contains("status=" + reply.status(), "tx=" + (kept ? "committed" : scenario.failure().tx))
                .filteredOn(pair -> pair.startsWith("failed=") || pair.startsWith("attempts="))
                .isEqualTo(
                        !kept
                                ? List.of("failed=" + scenario.failure().reason)
                                : scenario.retried() ? List.of("attempts=2") : List.of());
    }

    enum Failure {
        NONE(null, null, 0),
        EXCEPTION("exception", "rolled_back", 500),
        HANDLED_EXCEPTION("exception", "rolled_back", 409),
        CONFLICT_ONCE("exception", "rolled_back", 500),
        STATUS("status", "rolled_back", 0),
        STATUS_MARKED_SUCCEEDED(null, null, 0),
        MARKED("marked", "rolled_back", 0),
        BINDING_ERRORS("binding_errors", "rolled_back", 0),
        ROLLBACK_ONLY("commit", "commit_failed", 500),
        COMMIT_REFUSED("commit", "commit_failed", 409),
        CONFLICT_AT_COMMIT_ONCE("commit", "commit_failed", 500),
        CONNECTION_LOST("commit", "in_doubt", 500),
        HEADERS_TOO_LARGE("exception", "rolled_back", 500);

        final String reason;

        final String tx;

        /** The status that replaces the handler's answer, or 0 if that stands. */
        final int error;

        Failure(String reason, String tx, int error) {
            this.reason = reason;
            this.tx = tx;
            this.error = error;
        }
    }

    enum Answer {
        EMPTY,
        SMALL,
        FLUSHED,
        OVERFLOWING,
        REDIRECT,
        FORWARD,
        INCLUDE,
        CALLABLE
    }

    enum Moment {
        BEFORE_THE_ANSWER,
        IN_THE_OTHER_HANDLER,
        AFTER_THE_ANSWER
    }

    /** @param catches whether the handler swallows what is thrown at it while it answers */
    record Scenario(String name, Failure failure, Answer answer, Moment moment, int size, boolean catches) {

        boolean possible() {
            boolean setsStatusOrHeader = failure.name().matches("STATUS.*|HEADERS.*");
            return switch (moment) {
                // What a Callable sets on the response itself is not held.
                case BEFORE_THE_ANSWER ->
                    !(answer == Answer.CALLABLE && failure == Failure.HEADERS_TOO_LARGE)
                            && !(answer == Answer.REDIRECT && failure.name().startsWith("STATUS"));
                // An included handler has no say in the response, and what it throws is the including one's to handle.
                case IN_THE_OTHER_HANDLER ->
                    answer == Answer.FORWARD || (answer == Answer.INCLUDE && !setsStatusOrHeader && !throwing());
                // These answers commit, after which nothing can fail.
                case AFTER_THE_ANSWER ->
                    answer != Answer.CALLABLE
                            && answer != Answer.OVERFLOWING
                            && answer != Answer.FORWARD
                            && !(answer == Answer.REDIRECT && setsStatusOrHeader);
            };
        }

        boolean throwing() {
            return failure.name().matches(".*EXCEPTION|CONFLICT_ONCE");
        }

        boolean retried() {
            boolean forwarded = answer == Answer.FORWARD
                    && !(failure == Failure.CONFLICT_ONCE && moment == Moment.BEFORE_THE_ANSWER);
            return failure.name().endsWith("_ONCE") && answer != Answer.CALLABLE && !forwarded;
        }

        boolean kept() {
            return failure.reason == null || retried();
        }

        boolean answerStands() {
            return failure.error == 0 || retried();
        }

        int status() {
            if (!answerStands()) {
                return failure.error;
            }
            return failure.name().startsWith("STATUS") ? 422 : answer == Answer.REDIRECT ? 302 : 200;
        }

        String body() {
            return switch (answer) {
                case EMPTY, REDIRECT -> "";
                case OVERFLOWING -> "made" + "x".repeat(MORE_THAN_THE_HEAP_HOLDS + size);
                default -> "made" + "x".repeat(size);
            };
        }
    }

    @Controller
    static class Handlers {

        private final BookingService bookings;

        private final Entries entries;

        private final RequestLifecycle lifecycle;

        private final JdbcTemplate jdbc;

        private volatile Scenario scenario;

        private volatile boolean failedOnce;

        Handlers(BookingService bookings, Entries entries, RequestLifecycle lifecycle, JdbcTemplate jdbc) {
            this.bookings = bookings;
            this.entries = entries;
            this.lifecycle = lifecycle;
            this.jdbc = jdbc;
        }

        void next(Scenario next) {
            scenario = next;
            failedOnce = false;
        }

        @PostMapping("/scenario")
        @RequestTransaction(attempts = 2)
        Callable<ResponseEntity<String>> handle(
                @ModelAttribute Form form,
                BindingResult errors,
                HttpServletRequest request,
                HttpServletResponse response)
                throws Exception {
            request.setAttribute("errors", errors);
            if (scenario.answer() == Answer.CALLABLE) {
                return () -> {
                    bookings.book(scenario.name());
                    entries.save("late-" + scenario.name());
                    fail(errors, response);
                    return ResponseEntity.status(response.getStatus())
                            .header("Set-Cookie", "receipt=1")
                            .body(scenario.body());
                };
            }
            bookings.book(scenario.name());
            failAt(Moment.BEFORE_THE_ANSWER, request, response);
            try {
                answer(request, response);
            } catch (Exception ex) {
                if (!scenario.catches() || scenario.answer() != Answer.OVERFLOWING) {
                    throw ex;
                }
            } finally {
                entries.save("late-" + scenario.name());
            }
            failAt(Moment.AFTER_THE_ANSWER, request, response);
            return null;
        }

        private void answer(HttpServletRequest request, HttpServletResponse response) throws Exception {
            response.addCookie(new Cookie("receipt", "1"));
            switch (scenario.answer()) {
                case REDIRECT -> response.sendRedirect("/made");
                case FORWARD -> request.getRequestDispatcher("/other").forward(request, response);
                case INCLUDE -> request.getRequestDispatcher("/other").include(request, response);
                default -> response.getOutputStream().print(scenario.body());
            }
            if (scenario.answer() == Answer.FLUSHED) {
                response.flushBuffer();
            }
        }

        @PostMapping("/other")
        void other(HttpServletRequest request, HttpServletResponse response) throws IOException {
            response.getOutputStream().print(scenario.body());
            failAt(Moment.IN_THE_OTHER_HANDLER, request, response);
        }

        private void failAt(Moment moment, HttpServletRequest request, HttpServletResponse response) {
            if (scenario.moment() == moment) {
                fail((BindingResult) request.getAttribute("errors"), response);
            }
        }

        private void fail(BindingResult errors, HttpServletResponse response) {
            if (failedOnce) {
                return;
            }
            failedOnce = true;
            switch (scenario.failure()) {
                case EXCEPTION -> throw new IllegalStateException("crash");
                case HANDLED_EXCEPTION -> throw new DataIntegrityViolationException("refused");
                case CONFLICT_ONCE -> throw new PessimisticLockingFailureException("conflict");
                case STATUS -> response.setStatus(422);
                case STATUS_MARKED_SUCCEEDED -> {
                    response.setStatus(422);
                    lifecycle.markSucceeded();
                }
                case MARKED -> lifecycle.markFailed();
                case BINDING_ERRORS -> errors.reject("no");
                case ROLLBACK_ONLY ->
                    entries.within(() ->
                            TransactionAspectSupport.currentTransactionStatus().setRollbackOnly());
                case COMMIT_REFUSED -> BookingService.failAtCommit();
                case CONFLICT_AT_COMMIT_ONCE ->
                    BookingService.beforeCommit(() -> {
                        throw new PessimisticLockingFailureException("conflict");
                    });
                case CONNECTION_LOST -> {
                    long session = jdbc.queryForObject(DATABASE.sessionQuery, Long.class);
                    BookingService.beforeCommit(() -> {
                        // With nothing left to flush, it is the COMMIT that finds the session gone.
                        entries.within(() -> TransactionAspectSupport.currentTransactionStatus()
                                .flush());
                        DATABASE.kill(session);
                    });
                }
                case HEADERS_TOO_LARGE -> response.setHeader("X-Large", "x".repeat(20_000));
                default -> {}
            }
        }

        @ExceptionHandler
        ResponseEntity<String> refused(DataIntegrityViolationException exception) {
            return ResponseEntity.status(409).body("refused");
        }
    }

    public record Form(String title) {}
}
