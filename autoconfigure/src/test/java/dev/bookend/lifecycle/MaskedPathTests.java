package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.ManualTicker;
import dev.bookend.support.RawReply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.context.annotation.Bean;
import org.springframework.http.ResponseEntity;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;

/** A secret in a path reaches nothing that Bookend shows. */
class MaskedPathTests {

    /** Too short to look random, so that only the name of its variable gives it away. */
    private static final String CODE = "w4rp";

    private static final String RANDOM = "Zx81Kq0vTb7LmW3eRj5Yh2";
    private static final String UUID = "7d444840-9dc0-11d1-b245-5ffdce74fad2";

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = application()
                .customize(application -> application.sources(ManualTicker.class))
                .with(Extra.ACTUATOR)
                .property("server.servlet.context-path", "/shop")
                .property("bookend.timing.exclude-paths", "/quiet/**")
                .property("bookend.timing.stuck-threshold", "100ms")
                .property("management.endpoints.web.exposure.include", "bookend")
                .property("management.endpoint.bookend.access", "read-only")
                .start();
    }

    private static TestApp.Builder application() {
        return TestApp.of(Routes.class, Outcomes.class).property("hook.secret", RANDOM);
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /password-reset/CODE                  | /password-reset/***
            /password-reset/CODE;a=b              | /password-reset/***
            /password-reset/a%20b                 | /password-reset/***
            /password-reset/s                     | /password-reset/***
            /password-reset/new                   | /password-reset/new
            /users/7/confirm/CODE/now             | /users/7/confirm/***/now
            /users/UUID/confirm/CODE/now          | /users/UUID/confirm/***/now
            /calendars/ab.ics                     | /calendars/***
            /signed/ab/CODE                       | /signed/***/***
            /pins/4711                            | /pins/***
            /api/invites/CODE                     | /api/invites/***
            /orders/UUID                          | /orders/UUID
            /orders/UUID/files/RANDOM             | /orders/UUID/files/***
            /pages/my-first-blog-post-of-2024     | /pages/my-first-blog-post-of-2024
            /pages/RANDOM                         | /pages/***
            /pages/UUID                           | /pages/***
            /hooks/RANDOM                         | /hooks/***
            /docs/a/RANDOM/b                      | /docs/a/***/b
            /nowhere/RANDOM                       | /nowhere/***
            /nowhere/else                         | /nowhere/else
            /password-reset/CODE/                 | /password-reset/***/
            /Password-Reset/CODE/more             | /Password-Reset/***/more
            /users/7/confirm/CODE                 | /users/7/confirm/***
            """)
    void aPathIsMaskedAlikeWhetherItIsServedHasTheWrongMethodOrIsTurnedAway(String path, String shown) {
        for (List<String> way : List.of(List.of("GET", ""), List.of("DELETE", ""), List.of("GET", "?refuse"))) {
            String id = RawReply.of(app.client(), way.get(0), "/shop" + expand(path) + way.get(1))
                    .requestId();

            assertThat(app.logs().awaitFields(id)).as("%s", way).containsEntry("path", "/shop" + expand(shown));
            assertNothingShowsASecret(id);
        }
    }

    @ParameterizedTest
    @CsvSource({"/password-reset/new", "/orders/" + UUID, "/pages/about"})
    void aPathWithoutSecretsIsNotEvenCopied(String path) {
        RequestOutcome outcome =
                app.bean(Outcomes.class).await(app.client().get("/shop" + path).requestId());

        assertThat(outcome.fields().get("path")).isSameAs(outcome.path());
    }

    @Test
    void aSecretThatOnlyAForwardRevealsIsMasked() {
        String id = app.client().get("/shop/short/" + CODE).requestId();

        assertThat(app.logs().awaitLine(id)).contains(" path=/shop/short/*** route=/short/{target} ");
        assertNothingShowsASecret(id);
    }

    @Test
    void anExcludedRequestThatFailsIsMaskedOnItsLineButAHookStillGetsThePath() {
        String id = app.client().get("/shop/quiet/" + CODE + "?status=500").requestId();

        assertThat(app.logs().awaitLine(id)).contains(" path=/shop/quiet/*** route=/quiet/{token} status=500 ");
        assertThat(app.bean(Outcomes.class).await(id).path()).isEqualTo("/shop/quiet/" + CODE);
        assertNothingShowsASecret(id);
    }

    @Test
    void aRequestThatIsStuckInAFilterIsMaskedInTheWarningAndAmongThoseInFlight() throws IOException {
        String id = Client.nextId();

        try (Socket socket = app.client().open("GET", "/shop/password-reset/" + CODE + "?hang", id)) {
            Wait.until("the warning", () -> {
                app.bean(ManualTicker.class).advance(Duration.ofSeconds(1));
                return !app.logs().of(id).isEmpty();
            });

            assertThat(app.logs().of(id).get(0).getFormattedMessage()).contains(" path=/shop/password-reset/*** ");
            assertThat(report()).contains(id).doesNotContain(CODE);
        } finally {
            app.bean(Routes.class).hang.complete(null);
        }
    }

    @ParameterizedTest
    @CsvSource({"all, /app/users/***/confirm/***/now", "none, /app/users/7/confirm/" + CODE + "/now"})
    void thePropertyMasksEveryVariableOrNoneEvenWhileTimingIsOff(String value, String shown) {
        try (TestApp other = application()
                .property("bookend.timing.mask-path", value)
                .property("bookend.timing.enabled", false)
                .property("spring.mvc.servlet.path", "/app")
                .start()) {
            for (String query : List.of("", "?refuse")) {
                String id = other.client()
                        .get("/app/users/7/confirm/" + CODE + "/now" + query)
                        .requestId();

                assertThat(other.bean(Outcomes.class).await(id).fields()).containsEntry("path", shown);
            }
        }
    }

    private static void assertNothingShowsASecret(String id) {
        RequestOutcome outcome = app.bean(Outcomes.class).await(id);
        StringBuilder shown = new StringBuilder(report() + outcome + outcome.fields());
        for (ILoggingEvent event : app.logs().of(id)) {
            if (event.getLoggerName().startsWith("dev.bookend")) {
                shown.append(event.getFormattedMessage()).append(event.getKeyValuePairs());
            }
        }
        assertThat(shown).doesNotContain(CODE, RANDOM);
    }

    private static String report() {
        String body = app.client().get("/shop/actuator/bookend").body();
        assertThat(body).contains("slowest");
        return body;
    }

    private static String expand(String path) {
        return path.replace("CODE", CODE).replace("RANDOM", RANDOM).replace("UUID", UUID);
    }

    static class Outcomes implements RequestHook {

        private final Map<String, RequestOutcome> outcomes = new ConcurrentHashMap<>();

        RequestOutcome await(String id) {
            Wait.until("the end of " + id, () -> outcomes.containsKey(id));
            return outcomes.get(id);
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            outcomes.put(outcome.requestId(), outcome);
        }
    }

    @Controller
    static class Routes {

        final CompletableFuture<Void> hang = new CompletableFuture<>();

        @Bean
        Filter doorman() {
            return (request, response, chain) -> {
                String query = String.valueOf(((HttpServletRequest) request).getQueryString());
                if (query.equals("hang")) {
                    hang.join();
                }
                if (query.equals("refuse")) {
                    ((HttpServletResponse) response).sendError(403);
                } else {
                    chain.doFilter(request, response);
                }
            };
        }

        @Bean
        RouterFunction<ServerResponse> functions() {
            return RouterFunctions.route()
                    .path(
                            "/api",
                            api -> api.GET(
                                    "/invites/{inviteCode}",
                                    request -> ServerResponse.ok().build()))
                    .build();
        }

        @GetMapping({
            "/password-reset/{token}",
            "/password-reset/new",
            "/quiet/{token}",
            "/users/{userId}/confirm/{confirmation_code}/now",
            "/calendars/{feedKey}.ics",
            "/signed/{*signature}",
            "/pins/{pin:\\p{Digit}{4}}",
            "/orders/{id}",
            "/orders/{id}/files/{name}",
            "/pages/{slug}",
            "/hooks/${hook.secret}",
            "/docs/**"
        })
        ResponseEntity<Void> answer(@RequestParam(defaultValue = "200") int status) {
            return ResponseEntity.status(status).build();
        }

        @GetMapping("/short/{target}")
        String forward(HttpServletRequest request) {
            return "forward:" + request.getServletPath().replace("/short/", "/password-reset/");
        }
    }
}
