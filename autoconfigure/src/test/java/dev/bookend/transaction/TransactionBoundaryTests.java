package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.MDC;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/** Corners that the manual describes, and that no feature's own suite reaches. */
class TransactionBoundaryTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, Notes.class, Events.class, Interceptors.class)
                .with(Extra.JDBC)
                .property("bookend.transaction.enabled", true)
                .property("bookend.max-buffer", "20KB")
                .start();
        app.bean(JdbcTemplate.class).execute("create table notes (text varchar(99))");
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void empty() {
        app.bean(JdbcTemplate.class).update("delete from notes");
    }

    @Test
    void onExceptionComesBeforeAHandlersRollbackButAfterACallablesAndAfterAFailedCommit() {
        assertThat(events(app.client().post("/throw"))).contains("onException in a transaction");
        assertThat(events(app.client().post("/callable-throws"))).contains("onException");
        assertThat(events(app.client().post("/doomed"))).contains("onException");
    }

    @Test
    void onExceptionSeesAnUnknownUrl() {
        assertThat(events(app.client().get("/unknown"))).contains("onException");
    }

    @Test
    void aTaskThatATaskRegistersComesAfterTheListenerBeans() {
        Reply reply = app.client().post("/nested-tasks");

        Wait.untilAsserted(() -> assertThat(events(reply)).containsExactly("first", "second", "listener", "nested"));
    }

    @Test
    void onlyInterceptorsOfTheDefaultOrderKeepTheirWritesAndHeadersThroughAFailedCommit() {
        Reply reply = app.client().post("/intercepted");

        assertThat(line(reply)).contains("tx=commit_failed");
        assertThat(notes()).containsExactly("X-Default");
        assertThat(reply.header("X-Default")).isEqualTo("yes");
        assertThat(reply.header("X-Later")).isNull();
    }

    @Test
    void markSucceededKeepsAServicesWritesOnlyIfItsExceptionIsInNoRollbackFor() {
        assertThat(line(app.client().post("/marked?listed=false"))).contains("tx=commit_failed");
        assertThat(notes()).isEmpty();

        assertThat(line(app.client().post("/marked?listed=true"))).contains("status=409", "tx=committed");
        assertThat(notes()).containsExactly("service");
    }

    @Test
    void markFailedLetsAHandlerAnswerInADoomedTransaction() {
        Reply reply = app.client().post("/doomed?mark=true");

        assertThat(line(reply)).contains("status=200", "failed=marked", "tx=rolled_back");
    }

    @Test
    void startAsyncCommits() {
        assertThat(app.client().post("/start-async").body()).isEqualTo("true false");
        assertThat(notes()).containsExactly("async");
    }

    @Test
    void aCallableThatFlushesCommitsThere() {
        assertThat(app.client().post("/callable-flushes").body()).isEqualTo("true false");
        assertThat(notes()).containsExactly("callable");
    }

    @Test
    void aCallablesResultThatCannotBeWrittenIsAnErrorAfterTheCommit() {
        assertThat(line(app.client().post("/callable-unwritable"))).contains("status=500", "tx=committed");
        assertThat(notes()).containsExactly("callable");
    }

    @Test
    void aLargeBodyDoesNotSplitATransactionTemplate() {
        assertThat(line(app.client().post("/template"))).contains("status=500", "tx=commit_failed");
        assertThat(notes()).isEmpty();
    }

    private static String line(Reply reply) {
        return app.logs().awaitLine(reply.requestId());
    }

    private static List<String> events(Reply reply) {
        return app.bean(Events.class).of(reply.requestId());
    }

    private static List<String> notes() {
        return app.bean(JdbcTemplate.class).queryForList("select text from notes", String.class);
    }

    private static boolean inTransaction() {
        return TransactionSynchronizationManager.isActualTransactionActive();
    }

    static class Events implements RequestHook {

        private final List<List<String>> events = new CopyOnWriteArrayList<>();

        void add(String event) {
            events.add(List.of(MDC.get("requestId"), event));
        }

        List<String> of(String requestId) {
            return events.stream()
                    .filter(event -> event.get(0).equals(requestId))
                    .map(event -> event.get(1))
                    .toList();
        }

        @Override
        public void onException(HttpServletRequest request, Throwable exception) {
            add(inTransaction() ? "onException in a transaction" : "onException");
        }

        @Bean
        AfterResponseListener listener() {
            return outcome -> add("listener");
        }
    }

    static class Notes {

        private final JdbcTemplate jdbc;

        Notes(JdbcTemplate jdbc) {
            this.jdbc = jdbc;
        }

        public void save(String text) {
            jdbc.update("insert into notes values (?)", text);
        }

        @Transactional
        public void refuse() {
            save("service");
            throw new ResponseStatusException(HttpStatus.CONFLICT);
        }

        @Transactional(noRollbackFor = ResponseStatusException.class)
        public void refuseAndKeep() {
            refuse();
        }
    }

    record Interceptors(Notes notes) implements WebMvcConfigurer {

        @Override
        public void addInterceptors(InterceptorRegistry registry) {
            registry.addInterceptor(new Marker(notes, "X-Default")).addPathPatterns("/intercepted");
            registry.addInterceptor(new Marker(notes, "X-Later"))
                    .addPathPatterns("/intercepted")
                    .order(2);
        }
    }

    record Marker(Notes notes, String name) implements HandlerInterceptor {

        @Override
        public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
            notes.save(name);
            response.setHeader(name, "yes");
            return true;
        }
    }

    static class Unwritable {

        public String getValue() {
            throw new IllegalStateException("unwritable");
        }
    }

    @RestController
    record Handlers(
            Notes notes,
            Events events,
            TransactionTemplate template,
            RequestLifecycle lifecycle,
            AfterResponse afterResponse) {

        @PostMapping("/throw")
        String fail() {
            throw new ResponseStatusException(HttpStatus.CONFLICT);
        }

        @PostMapping("/callable-throws")
        Callable<String> callableThrows() {
            return this::fail;
        }

        @PostMapping({"/doomed", "/intercepted"})
        void doomed(@RequestParam(defaultValue = "false") boolean mark) {
            template.executeWithoutResult(status -> status.setRollbackOnly());
            if (mark) {
                lifecycle.markFailed();
            }
        }

        @PostMapping("/nested-tasks")
        @RequestTransaction(enabled = false)
        void nestedTasks() {
            afterResponse.run(() -> {
                events.add("first");
                afterResponse.run(() -> events.add("nested"));
            });
            afterResponse.run(() -> events.add("second"));
        }

        @PostMapping("/marked")
        void marked(@RequestParam boolean listed) {
            lifecycle.markSucceeded();
            if (listed) {
                notes.refuseAndKeep();
            } else {
                notes.refuse();
            }
        }

        @PostMapping("/start-async")
        void startAsync(HttpServletRequest request, HttpServletResponse response) throws IOException {
            notes.save("async");
            boolean before = inTransaction();
            AsyncContext async = request.startAsync();
            response.getWriter().print(before + " " + inTransaction());
            async.complete();
        }

        @PostMapping("/callable-flushes")
        Callable<String> callableFlushes(HttpServletResponse response) {
            return () -> {
                notes.save("callable");
                boolean before = inTransaction();
                response.flushBuffer();
                return before + " " + inTransaction();
            };
        }

        @PostMapping("/callable-unwritable")
        Callable<Unwritable> callableUnwritable() {
            return () -> {
                notes.save("callable");
                return new Unwritable();
            };
        }

        @PostMapping("/template")
        void template(HttpServletResponse response) {
            template.executeWithoutResult(status -> {
                notes.save("before");
                try {
                    response.getOutputStream().write(new byte[300_000]);
                } catch (IOException ex) {
                    throw new UncheckedIOException(ex);
                }
                status.setRollbackOnly();
            });
        }
    }
}
