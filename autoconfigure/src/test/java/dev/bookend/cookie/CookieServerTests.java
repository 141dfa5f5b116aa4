package dev.bookend.cookie;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.FirstDispatch;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.servlet.Filter;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.http.ResponseCookie;
import org.springframework.http.ResponseEntity;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.csrf.CookieCsrfTokenRepository;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.security.web.csrf.CsrfTokenRequestAttributeHandler;
import org.springframework.session.MapSessionRepository;
import org.springframework.session.config.annotation.web.http.EnableSpringHttpSession;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

class CookieServerTests {

    @Nested
    class WithTheContainersSession extends EmbeddedApp {

        WithTheContainersSession() {
            super("JSESSIONID", TestApp.of(Shop.class, Login.class));
        }
    }

    @Nested
    class WithSpringSession extends EmbeddedApp {

        WithSpringSession() {
            // Spring Session gives its cookie SameSite=Lax, which only a rule overrides.
            super(
                    "SESSION",
                    TestApp.of(Shop.class, Login.class, Sessions.class)
                            .property("bookend.cookie.rules[0].name", "SESSION")
                            .property("bookend.cookie.rules[0].same-site", "none"));
        }
    }

    @Test
    void withNoPropertySetOnlyARejectedCookieChanges() {
        try (TestApp app = TestApp.of(Shop.class).with(Extra.ACTUATOR).start()) {
            assertThat(app.client().get("/mixed").headers("Set-Cookie"))
                    .containsExactly("a=1;path=/", "b=2;samesite=none; Secure", "=");
            assertThat(rewritten(app, "repair")).isEqualTo(1);
        }
    }

    private static double rewritten(TestApp app, String reason) {
        return app.bean(MeterRegistry.class)
                .get("bookend.cookie.rewritten")
                .tag("reason", reason)
                .counter()
                .count();
    }

    @TestInstance(TestInstance.Lifecycle.PER_CLASS)
    abstract static class EmbeddedApp {

        private final String sessionCookie;

        private final TestApp.Builder builder;

        private TestApp app;

        EmbeddedApp(String sessionCookie, TestApp.Builder builder) {
            this.sessionCookie = sessionCookie;
            this.builder = builder;
        }

        @BeforeAll
        void start() {
            app = builder.with(Extra.SECURITY, Extra.ACTUATOR)
                    .property("spring.security.user.password", "secret")
                    .property("bookend.cookie.same-site", "none")
                    .property("bookend.cookie.partitioned", true)
                    .property("bookend.cookie.legacy-browsers", true)
                    .start();
        }

        @AfterAll
        void stop() {
            app.close();
        }

        @ParameterizedTest
        @ValueSource(
                strings = {
                    "/add-cookie",
                    "/raw",
                    "/response-cookie",
                    "/redirect",
                    "/forward",
                    "/send-error",
                    "/exception",
                    "/large",
                    "/flushed",
                    "/callable",
                    "/stream",
                    "/callback"
                })
        void aCookieAndTheSessionCookieAreFixedAndCountedOnce(String path) {
            double before = rewritten(app, "partitioned");

            Reply reply = app.client().get(path);

            assertThat(reply.headers("Set-Cookie")).hasSize(2);
            assertEmbeddable(reply, "a");
            assertEmbeddable(reply, sessionCookie);
            assertThat(rewritten(app, "partitioned") - before).isEqualTo(2);
        }

        @Test
        void theSessionCookieIsFixedWhenALoginChangesItsId() {
            Client visitor = app.client();
            assertEmbeddable(visitor.get("/token"), "XSRF-TOKEN");
            String anonymous = visitor.cookies().get(sessionCookie);

            Reply login = logIn(visitor);

            assertEmbeddable(login, sessionCookie);
            assertThat(visitor.cookies().get(sessionCookie)).isNotEqualTo(anonymous);
        }

        @Test
        void logoutDeletesTheSessionCookieFromBothJars() {
            Client visitor = app.client();
            logIn(visitor);

            Reply logout =
                    visitor.postForm("/logout", "_csrf=" + visitor.get("/token").body());

            assertThat(named(logout, sessionCookie))
                    .allSatisfy(header -> assertThat(header).contains("1970", "SameSite=None", "Secure"))
                    .extracting(header -> header.contains("Partitioned"))
                    .containsExactly(false, true);
        }

        /** A capital letter is a header with Partitioned; s sets the cookie, l sets it with Lax, and d deletes it. */
        @ParameterizedTest
        @CsvSource({
            "Sd, , new",
            "dS, , new",
            "ds, , new",
            "sd, , ",
            "d, , ",
            "D, , ",
            "dD, , ",
            "dsd, , ",
            "SD, , ",
            "lD, new, "
        })
        void eachDeletionReachesBothJarsAndSparesACookieThatWasPutIntoTheOther(
                String steps, String plain, String partitioned) {
            Map<Boolean, String> jars = new HashMap<>(Map.of(false, "old", true, "old"));

            for (String header : named(app.client().get("/steps?steps=" + steps), "a")) {
                jars.put(header.contains("Partitioned"), header.contains("Max-Age=0") ? null : "new");
            }

            assertThat(jars.get(false)).as("plain").isEqualTo(plain);
            assertThat(jars.get(true)).as("partitioned").isEqualTo(partitioned);
        }

        @Test
        void aCookieOnARequestThatSpringSecurityRejectsIsFixed() {
            assertEmbeddable(app.client().post("/add-cookie"), "XSRF-TOKEN");
            assertEmbeddable(app.client().get("/private", "Accept", "text/html"), sessionCookie);
        }

        @Test
        void aLegacyBrowserGetsNoSameSite() {
            Reply reply = app.client().get("/add-cookie", "User-Agent", LegacyBrowsersTests.CHROME_60);

            assertThat(reply.headers("Set-Cookie"))
                    .hasSize(2)
                    .allSatisfy(header -> assertThat(header).contains("Secure").doesNotContain("SameSite"));
        }

        private static Reply logIn(Client visitor) {
            return visitor.postForm(
                    "/login",
                    "username=user&password=secret&_csrf="
                            + visitor.get("/token").body());
        }

        private static void assertEmbeddable(Reply reply, String name) {
            assertThat(named(reply, name))
                    .singleElement()
                    .asString()
                    .containsOnlyOnce("SameSite")
                    .contains("; SameSite=None")
                    .containsOnlyOnce("; Secure")
                    .containsOnlyOnce("; Partitioned");
        }

        private static List<String> named(Reply reply, String name) {
            return reply.headers("Set-Cookie").stream()
                    .filter(header -> header.startsWith(name + "="))
                    .toList();
        }
    }

    static class Login {

        @Bean
        SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.authorizeHttpRequests(requests -> requests.requestMatchers("/private")
                            .authenticated()
                            .anyRequest()
                            .permitAll())
                    .csrf(csrf -> csrf.csrfTokenRepository(new CookieCsrfTokenRepository())
                            .csrfTokenRequestHandler(new CsrfTokenRequestAttributeHandler()))
                    .formLogin(Customizer.withDefaults())
                    .logout(logout -> logout.deleteCookies("JSESSIONID"))
                    .build();
        }
    }

    @EnableSpringHttpSession
    static class Sessions {

        @Bean
        MapSessionRepository sessionRepository() {
            return new MapSessionRepository(new ConcurrentHashMap<>());
        }
    }

    /** A handler that takes the session starts one. */
    @RestController
    static class Shop {

        private final RequestLifecycle lifecycle;

        Shop(RequestLifecycle lifecycle) {
            this.lifecycle = lifecycle;
        }

        @GetMapping("/mixed")
        void mixed(HttpServletResponse response) {
            List.of("a=1;path=/", "b=2;samesite=none", "=").forEach(header -> response.addHeader("Set-Cookie", header));
        }

        @GetMapping("/token")
        String token(CsrfToken token, HttpSession session) {
            return token.getToken();
        }

        @GetMapping("/add-cookie")
        void addCookie(HttpServletResponse response, HttpSession session) {
            response.addCookie(new Cookie("a", "1"));
        }

        @GetMapping("/raw")
        String raw(HttpServletResponse response, HttpSession session) {
            response.addHeader("sET-cOOKIE", "a=1");
            return "raw";
        }

        @GetMapping("/response-cookie")
        ResponseEntity<String> responseCookie(HttpServletRequest request) {
            // The session starts late, since Spring 7 lets the entity replace the Set-Cookie headers that came before
            // it.
            lifecycle.beforeResponse(response -> request.getSession());
            return ResponseEntity.ok()
                    .header("Set-Cookie", ResponseCookie.from("a", "1").build().toString())
                    .body("ok");
        }

        @GetMapping("/redirect")
        ModelAndView redirect(HttpServletResponse response, HttpSession session) {
            addCookie(response, session);
            return new ModelAndView("redirect:/raw");
        }

        @GetMapping("/forward")
        ModelAndView forward() {
            return new ModelAndView("forward:/raw");
        }

        @GetMapping("/send-error")
        void sendError(HttpServletResponse response, HttpSession session) throws IOException {
            addCookie(response, session);
            response.sendError(409);
        }

        @GetMapping("/exception")
        void exception(HttpServletResponse response, HttpSession session) {
            addCookie(response, session);
            throw new IllegalStateException("Planned");
        }

        @GetMapping("/large")
        void large(HttpServletResponse response, HttpSession session) throws IOException {
            addCookie(response, session);
            for (int i = 0; i < 2000; i++) {
                response.getWriter().write("€".repeat(50));
            }
        }

        @GetMapping("/steps")
        void steps(String steps, HttpServletResponse response) {
            Map<String, String> headers = Map.of("s", "a=new", "l", "a=new; SameSite=Lax", "d", "a=; Max-Age=0");
            for (String step : steps.split("")) {
                String plain = headers.get(step);
                response.addHeader(
                        "Set-Cookie",
                        plain != null ? plain : headers.get(step.toLowerCase(Locale.ROOT)) + "; Partitioned");
            }
        }

        @GetMapping("/flushed")
        void flushed(HttpServletResponse response, HttpSession session) throws IOException {
            addCookie(response, session);
            response.flushBuffer();
        }

        @GetMapping("/callable")
        Callable<String> callable(HttpServletResponse response, HttpSession session) {
            CompletableFuture<?> dispatch = FirstDispatch.end();
            return () -> {
                dispatch.join();
                return raw(response, session);
            };
        }

        @Bean
        static FilterRegistrationBean<Filter> firstDispatch() {
            return FirstDispatch.filter();
        }

        @GetMapping("/stream")
        StreamingResponseBody stream(HttpServletResponse response, HttpSession session) {
            addCookie(response, session);
            CompletableFuture<?> dispatch = FirstDispatch.end();
            return out -> {
                dispatch.join();
                out.write(new byte[100_000]);
            };
        }

        @GetMapping("/callback")
        String callback(HttpSession session) {
            lifecycle.beforeResponse(response -> addCookie(response, session));
            return "callback";
        }
    }
}
