package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.CrossOrigin;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.config.annotation.PathMatchConfigurer;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

class RequestHookTests {

    private static final List<String> CALLS = new CopyOnWriteArrayList<>();

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Pages.class, StepRecorder.class)
                .with(Extra.ACTUATOR)
                .property("server.servlet.context-path", "/shop")
                .property("management.endpoint.health.probes.enabled", true)
                .property("management.endpoint.health.probes.add-additional-paths", true)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void forget() {
        CALLS.clear();
    }

    @Test
    void hooksOpenInOrderAndCloseInReverseAfterTheRequestsOwnCallbacks() {
        get("/admin/page");

        assertThat(CALLS)
                .containsExactly(
                        "all before",
                        "admin before",
                        "handler",
                        "callback 1",
                        "callback 2",
                        "admin response",
                        "all response",
                        "resource 2",
                        "resource 1",
                        "admin teardown",
                        "all teardown");
    }

    @Test
    void aFailureInALateStepIsLoggedAndStopsNothing() {
        Reply reply = get("/admin/page", "X-Break", "yes");

        assertThat(reply.status()).isEqualTo(200);
        assertThat(CALLS).hasSize(11);
        assertThat(app.bean(StepRecorder.class).awaitOutcome(reply.requestId()).succeeded())
                .isTrue();
        assertThat(app.logs().of(reply.requestId()))
                .filteredOn(event -> event.getThrowableProxy() != null)
                .hasSize(6);
    }

    @Test
    void aHookThatAnswersSkipsTheHandlerAndLaterHooks() {
        Reply reply = get("/admin/page", "X-Answer", "all");

        assertThat(reply.status()).isEqualTo(429);
        assertThat(CALLS)
                .containsExactly("all before", "admin response", "all response", "admin teardown", "all teardown");
    }

    @Test
    void aHookHearsNothingOfOtherPaths() {
        get("/public");

        assertThat(CALLS).containsExactly("all before", "all response", "all teardown");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/to-admin", "/admin;x=1/page", "/%61dmin/page", "/admin/unknown", "/admin"})
    void aGateCannotBeWalkedAround(String path) {
        assertThat(get(path, "X-Answer", "admin").status()).isEqualTo(429);
        assertThat(CALLS).containsOnlyOnce("all before", "admin before", "admin teardown");
        assertThat(CALLS).doesNotContain("handler");
    }

    @Test
    void aGateAlsoCoversAMethodThatNothingIsMappedTo() {
        assertThat(post("X-Answer").status()).isEqualTo(429);
        assertThat(post("X-Throw").status()).isEqualTo(403);
    }

    @Test
    void aGateFollowsAnApplicationThatMatchesWithAntPatterns() {
        try (TestApp ant = TestApp.of(Pages.class, AntMatching.class).start()) {
            // Tomcat lets this path through to the handler, and Jetty refuses it.
            int ungated = ant.client().get("//admin/page").status();

            assertThat(ant.client().get("//admin/page", "X-Answer", "admin").status())
                    .isEqualTo(ungated == 200 ? 429 : 400);
        }
    }

    @Test
    void aHooksExceptionIsHandledLikeAHandlers() {
        assertThat(get("/admin/page", "X-Throw", "admin").status()).isEqualTo(403);
        assertThat(CALLS).containsSubsequence("admin before", "all exception", "admin exception", "admin response");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/actuator/health", "/livez", "/readyz"})
    void actuatorIsNotGuarded(String path) {
        assertThat(get(path, "X-Answer", "all").status()).isEqualTo(200);
    }

    @Test
    void aCorsPreflightIsNotGuarded() {
        String[] headers = {"Origin", "http://shop.test", "Access-Control-Request-Method", "GET", "X-Answer", "all"};

        Reply reply = app.client().send("OPTIONS", "/shop/public", BodyPublishers.noBody(), headers);
        app.bean(StepRecorder.class).awaitOutcome(reply.requestId());

        assertThat(reply.status()).isEqualTo(200);
        assertThat(CALLS).containsExactly("all response", "all teardown");
    }

    @Test
    void theOutcomesPathHasNoSessionId() {
        Reply reply = get("/admin;a=b/page;jsessionid=SECRET?token=SECRET");

        assertThat(app.bean(StepRecorder.class).awaitOutcome(reply.requestId()).path())
                .isEqualTo("/shop/admin/page");
    }

    @Test
    void aBadPatternStopsStartUpAndNamesTheHook() {
        assertThatException()
                .isThrownBy(() -> TestApp.of(BadHook.class).start())
                .withMessageContainingAll("'/admin/{id' is not a path pattern", "BadHook.paths()");
    }

    private static Reply get(String path, String... headers) {
        Reply reply = app.client().get("/shop" + path, headers);
        app.bean(StepRecorder.class).awaitOutcome(reply.requestId());
        return reply;
    }

    private static Reply post(String header) {
        Reply reply = app.client().post("/shop/admin/page", header, "admin");
        app.bean(StepRecorder.class).awaitOutcome(reply.requestId());
        return reply;
    }

    private static void call(String what, boolean broken) {
        CALLS.add(what);
        if (broken) {
            throw new IllegalStateException(what);
        }
    }

    @Controller
    static class Pages {

        private final RequestLifecycle lifecycle;

        Pages(RequestLifecycle lifecycle) {
            this.lifecycle = lifecycle;
        }

        @Bean
        @Order(2)
        static RequestHook admin() {
            return new Hook("admin", "/admin/**");
        }

        @Bean
        @Order(1)
        static RequestHook all() {
            return new Hook("all", "/**");
        }

        @GetMapping("/admin/page")
        @ResponseBody
        String page(HttpServletRequest request) {
            CALLS.add("handler");
            boolean broken = request.getHeader("X-Break") != null;
            for (String number : List.of("1", "2")) {
                lifecycle.beforeResponse(response -> call("callback " + number, broken));
                lifecycle.onTeardown(() -> call("resource " + number, broken));
            }
            return "page";
        }

        @CrossOrigin
        @GetMapping("/public")
        @ResponseBody
        String open() {
            return "public";
        }

        @GetMapping("/to-admin")
        String toAdmin() {
            return "forward:/admin/page";
        }
    }

    record Hook(String name, String path) implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of(path);
        }

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            CALLS.add(name + " before");
            if (name.equals(request.getHeader("X-Throw"))) {
                throw new ResponseStatusException(HttpStatus.FORBIDDEN);
            }
            if (name.equals(request.getHeader("X-Answer"))) {
                response.setStatus(429);
                return false;
            }
            return true;
        }

        @Override
        public void onException(HttpServletRequest request, Throwable exception) {
            CALLS.add(name + " exception");
        }

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            call(name + " response", request.getHeader("X-Break") != null);
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            CALLS.add(name + " teardown");
        }
    }

    static class AntMatching implements WebMvcConfigurer {

        @Override
        @SuppressWarnings({"removal", "deprecation"})
        public void configurePathMatch(PathMatchConfigurer configurer) {
            configurer.setPatternParser(null);
        }
    }

    static class BadHook implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of("/admin/{id");
        }
    }
}
