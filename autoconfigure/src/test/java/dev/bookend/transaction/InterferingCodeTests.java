package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.internal.http.HeldResponse;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.async.AsyncRequestNotUsableException;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.handler.AbstractHandlerExceptionResolver;
import org.springframework.web.util.ContentCachingResponseWrapper;
import org.springframework.web.util.WebUtils;

/** Set-ups and handlers that get between a request and its verdict. */
class InterferingCodeTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    /** Its surrogate pairs fall across the parts in which it is written. */
    private static final String TEXT = "caf\u00e9 \ud83c\udfad".repeat(20_000);

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = DataAccess.JPA_OPEN_IN_VIEW
                .application(DATABASE, Handlers.class, FirstResolver.class)
                .with(Extra.SECURITY)
                .property("bookend.transaction.enabled", true)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void empty() {
        DATABASE.execute("delete from entry");
        app.logs().clear();
    }

    @Test
    void anExceptionThatTheApplicationsFirstResolverTakesStillRollsBack() {
        assertEnds("/resolved", 302, false, "failed=exception");
    }

    @Test
    void anotherClientsHangUpIsAnExceptionLikeAnyOther() {
        Reply reply = app.client().post("/broadcast");

        assertThat(app.logs().awaitLine(reply.requestId()))
                .contains("failed=exception", "tx=rolled_back")
                .doesNotContain("aborted");
        assertThat(DATABASE.has("row")).isFalse();
    }

    @Test
    void aForwardThatSpringSecurityTurnsAwayKeepsItsAnswer() {
        assertEnds("/forward?to=/secured", 403, false, "failed=status");
    }

    @Test
    void aForwardThroughABufferingFilterLosesItsBodyWithAFailedCommit() {
        assertThat(assertEnds("/forward?to=/cached", 200, true, "tx=committed").body())
                .isEqualTo("saved");
        empty();
        assertThat(assertEnds("/forward?to=/cached&refuse=true", 500, false, "tx=commit_failed")
                        .body())
                .doesNotContain("saved");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aLargeBodyDoesNotSplitATransactionalMethod(boolean text) {
        assertThat(assertEnds("/export?fail=false&text=" + text, 200, true, "tx=committed")
                        .body())
                .isEqualTo(TEXT);
        empty();
        assertEnds("/export?fail=true&text=" + text, 500, false, "tx=rolled_back");
    }

    @Test
    void aCommitThatFailsAfterAWritePastTheHeldResponseStillFailsTheRequest() {
        String id = Client.nextId();

        assertThatThrownBy(() -> app.client().post("/unwrapped", "X-Request-Id", id))
                .hasStackTraceContaining("chunked transfer");
        assertThat(app.logs().awaitLine(id)).contains("status=200", "failed=commit");
        assertThat(DATABASE.has("row")).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/flush-then-callable", "/callable-of-callable"})
    void aCallableThatBeginsAfterASuccessWasSealedCommits(String path) {
        assertThat(assertEnds(path, 200, true, "tx=committed").body()).isEqualTo("saved");
    }

    @Test
    void aMarkFromInsideTheCommitIsRefusedAndStopsIt() {
        assertEnds("/veto", 500, false, "tx=commit_failed");
    }

    @Test
    void aForwardsTargetThatAsksForAStricterIsolationIsRefusedOnceAStatementHasRun() {
        assertEnds("/forward?to=/strict", 500, false, "exception=IllegalTransactionStateException");
    }

    @Test
    void aServiceWhoseTimeOutIsIgnoredGetsAWarning() {
        assertEnds("/quickly", 200, true, "tx=committed");

        assertThat(app.logs().warnings()).singleElement().asString().contains("bookend.transaction.timeout");
    }

    @Test
    void anExceptionThatLeavesTheHandlerRollsBackDespiteNoRollbackFor() {
        assertEnds("/no-rollback-for", 500, false, "tx=rolled_back");
    }

    @Test
    void setRollbackOnlyBecomesAFailedCommit() {
        assertEnds("/rollback-only", 500, false, "tx=commit_failed");
    }

    @Test
    void anotherThreadDoesNotSeeAServicesRowsBeforeTheRequestCommits() {
        assertThat(assertEnds("/peek", 200, true, "tx=committed").body()).isEqualTo("false");
    }

    private static Reply assertEnds(String path, int status, boolean written, String pair) {
        Reply reply = app.client().post(path);

        assertThat(reply.status()).isEqualTo(status);
        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=" + status, pair);
        assertThat(DATABASE.has("row")).isEqualTo(written);
        return reply;
    }

    static class FirstResolver extends AbstractHandlerExceptionResolver {

        FirstResolver() {
            setOrder(Ordered.HIGHEST_PRECEDENCE);
        }

        @Override
        protected ModelAndView doResolveException(
                HttpServletRequest request, HttpServletResponse response, Object handler, Exception exception) {
            return exception instanceof OutcomeController.Refused ? new ModelAndView("redirect:/sorry") : null;
        }
    }

    @Controller
    static class Handlers {

        private final Entries entries;

        private final RequestLifecycle lifecycle;

        Handlers(Entries entries, RequestLifecycle lifecycle) {
            this.entries = entries;
            this.lifecycle = lifecycle;
        }

        @Bean
        static SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.csrf(csrf -> csrf.disable())
                    .authorizeHttpRequests(requests -> requests.requestMatchers("/secured")
                            .denyAll()
                            .anyRequest()
                            .permitAll())
                    .build();
        }

        @Bean
        static FilterRegistrationBean<Filter> caching() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                var cached = new ContentCachingResponseWrapper((HttpServletResponse) response);
                chain.doFilter(request, cached);
                cached.copyBodyToResponse();
            });
            registration.addUrlPatterns("/cached");
            registration.setDispatcherTypes(DispatcherType.FORWARD);
            return registration;
        }

        @PostMapping("/resolved")
        void resolved() {
            saved();
            throw new OutcomeController.Refused();
        }

        /** What {@code SseEmitter.send} throws for a subscriber who has left. */
        @PostMapping("/broadcast")
        void broadcast() throws IOException {
            saved();
            throw new AsyncRequestNotUsableException("Response not usable after response errors.");
        }

        @PostMapping("/forward")
        String forward(String to, boolean refuse) {
            saved();
            if (refuse) {
                BookingService.failAtCommit();
            }
            return "forward:" + to;
        }

        @PostMapping("/cached")
        @ResponseBody
        String cached() {
            return "saved";
        }

        @PostMapping("/strict")
        @ResponseBody
        @RequestTransaction(isolation = Isolation.SERIALIZABLE)
        void strict() {}

        @PostMapping("/export")
        void export(boolean text, boolean fail, HttpServletResponse response) {
            response.setContentType("text/plain;charset=UTF-8");
            entries.within(() -> {
                try {
                    write(text, response);
                } catch (IOException ex) {
                    throw new UncheckedIOException(ex);
                }
                saved();
                if (fail) {
                    throw new IllegalStateException("after the body");
                }
            });
        }

        private static void write(boolean text, HttpServletResponse response) throws IOException {
            if (text) {
                PrintWriter writer = response.getWriter();
                for (int i = 0; i < TEXT.length(); i += 1000) {
                    writer.write(TEXT, i, 1000);
                }
            } else {
                for (byte next : TEXT.getBytes(StandardCharsets.UTF_8)) {
                    response.getOutputStream().write(next);
                }
            }
        }

        @PostMapping("/unwrapped")
        void unwrapped(HttpServletResponse response) {
            ServletResponse outer =
                    WebUtils.getNativeResponse(response, HeldResponse.class).getResponse();
            BookingService.failAtCommit();
            entries.within(() -> {
                saved();
                try {
                    outer.flushBuffer();
                } catch (IOException ex) {
                    throw new UncheckedIOException(ex);
                }
            });
        }

        @PostMapping("/flush-then-callable")
        @ResponseBody
        Callable<String> flushThenCallable(HttpServletResponse response) throws IOException {
            response.flushBuffer();
            return this::saved;
        }

        @PostMapping("/callable-of-callable")
        @ResponseBody
        Callable<Callable<String>> callableOfCallable() {
            return () -> this::saved;
        }

        @PostMapping("/veto")
        @ResponseBody
        String veto() {
            BookingService.beforeCommit(lifecycle::markFailed);
            return saved();
        }

        @PostMapping("/quickly")
        @ResponseBody
        void quickly() {
            entries.quickly(this::saved);
        }

        @PostMapping("/no-rollback-for")
        void noRollbackFor() {
            entries.saveAndThrow("row");
        }

        @PostMapping("/rollback-only")
        @ResponseBody
        String rollbackOnly() {
            entries.within(
                    () -> TransactionAspectSupport.currentTransactionStatus().setRollbackOnly());
            return saved();
        }

        @PostMapping("/peek")
        @ResponseBody
        boolean peek() {
            saved();
            entries.flush();
            return CompletableFuture.supplyAsync(() -> DATABASE.has("row")).join();
        }

        private String saved() {
            entries.save("row");
            return "saved";
        }
    }
}
