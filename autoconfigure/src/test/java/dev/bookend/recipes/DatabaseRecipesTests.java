package dev.bookend.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Component;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** The recipes that write to a database, in an application that covers every POST. */
class DatabaseRecipesTests {

    private static TestApp app;

    private static JdbcTemplate jdbc;

    @BeforeAll
    static void start() {
        app = TestApp.of(Durations.class, DryRun.class, Redirects.class, Pages.class)
                .with(Extra.JDBC)
                .property("bookend.transaction.enabled", true)
                .start();
        jdbc = app.bean(JdbcTemplate.class);
        jdbc.execute("create table notes (text varchar(99))");
        jdbc.execute("create table requests (id varchar(64), route varchar(99), status int, millis bigint)");
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void aRedirectFromDeepCodeKeepsItsWrites() {
        Reply reply = app.client().post("/reports");

        assertThat(reply.status()).isEqualTo(302);
        assertThat(reply.header("Location")).endsWith("/plans");
        assertThat(notes()).contains("over quota");
    }

    @Test
    void evenAFailedRequestsDurationIsSaved() {
        String id = app.client().post("/notes").requestId();

        Wait.untilAsserted(() -> assertThat(jdbc.queryForList(
                        "select route || ' ' || status from requests where id = ? and millis >= 0", String.class, id))
                .containsExactly("/notes 400"));
    }

    @Test
    void progressIsCommittedAndSeenWhileTheHandlerStillRuns() throws IOException {
        try (Socket socket =
                app.client().open("POST", "/imports?rows=first,slow", Client.nextId(), "Content-Length", "0")) {
            BufferedReader lines =
                    new BufferedReader(new InputStreamReader(socket.getInputStream(), StandardCharsets.UTF_8));
            assertThat(lines.lines().anyMatch("1 done"::equals)).isTrue();
            assertThat(notes()).contains("first").doesNotContain("slow");

            Pages.SLOW_ROW.countDown();

            assertThat(lines.lines().anyMatch("2 done"::equals)).isTrue();
            assertThat(notes()).contains("slow");
        }
    }

    @Test
    void aDryRunAnswersAsUsualAndKeepsNothing() {
        Reply dry = app.client().post("/notes?text=dry", "Dry-Run", "true");
        Reply real = app.client().post("/notes?text=real");

        assertThat(dry.status()).isEqualTo(200);
        assertThat(List.of(dry.body(), real.body())).containsExactly("not charged", "charged");
        assertThat(app.logs().awaitLine(dry.requestId())).contains("failed=marked", "tx=rolled_back");
        Wait.until("the real request's task", () -> notes().contains("after real"));
        assertThat(notes()).contains("real").doesNotContain("dry", "after dry");
    }

    private static List<String> notes() {
        return jdbc.queryForList("select text from notes", String.class);
    }

    static class Durations {

        @Bean
        AfterResponseListener durations(JdbcTemplate jdbc) {
            return outcome -> jdbc.update(
                    "insert into requests (id, route, status, millis) values (?, ?, ?, ?)",
                    outcome.requestId(),
                    outcome.route(),
                    outcome.status(),
                    outcome.duration().toMillis());
        }
    }

    @Component
    record DryRun(RequestLifecycle lifecycle, HttpServletRequest current) implements RequestHook {

        boolean isOn() {
            return "true".equals(current.getHeader("Dry-Run"));
        }

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            if (isOn()) {
                lifecycle.markFailed();
            }
            return true;
        }
    }

    static class OverQuotaException extends RuntimeException {}

    @ControllerAdvice
    static class Redirects {

        @ExceptionHandler(OverQuotaException.class)
        String toThePlans() {
            return "redirect:/plans";
        }
    }

    @RestController
    record Pages(
            JdbcTemplate jdbc,
            TransactionTemplate transaction,
            RequestLifecycle lifecycle,
            AfterResponse afterResponse,
            DryRun dryRun) {

        static final CountDownLatch SLOW_ROW = new CountDownLatch(1);

        @PostMapping("/reports")
        void refuse() {
            save("over quota");
            lifecycle.markSucceeded();
            throw new OverQuotaException();
        }

        @PostMapping("/notes")
        String note(@RequestParam String text) {
            save(text);
            afterResponse.run(() -> save("after " + text));
            return dryRun.isOn() ? "not charged" : "charged";
        }

        @PostMapping("/imports")
        @RequestTransaction(enabled = false)
        void importRows(@RequestParam List<String> rows, HttpServletResponse response) throws IOException {
            response.setContentType("text/plain");
            int done = 0;
            for (String row : rows) {
                transaction.executeWithoutResult(status -> save(row));
                response.getWriter().print(++done + " done\n");
                response.flushBuffer();
            }
        }

        private void save(String text) {
            if (text.equals("slow")) {
                Wait.until("the test to have seen the first row", () -> SLOW_ROW.getCount() == 0);
            }
            jdbc.update("insert into notes values (?)", text);
        }
    }
}
