package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.security.authentication.UsernamePasswordAuthenticationToken;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A {@code beforeResponse} hook finds the request's user, whenever and on whichever thread the headers leave. */
class UserInHooksTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class)
                .with(Extra.SECURITY)
                .property("spring.security.user.name", "clerk")
                .property("spring.security.user.password", "secret")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/nothing", "/flushed", "/text", "/crash", "/callable", "/another-users-thread"})
    void aHookSeesTheUser(String path) {
        Reply reply = app.client().get(path, "Authorization", "Basic Y2xlcms6c2VjcmV0");

        assertThat(reply.header("X-Context")).isEqualTo("clerk");
        assertThat(reply.header("X-Principal")).isEqualTo("clerk");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/throttled", "/throttled?flush"})
    void soItDoesForARequestThatAFilterAnswers(String path) {
        Client client = app.client();
        client.postForm("/login", "username=clerk&password=secret");

        assertThat(client.get(path).header("X-Context")).isEqualTo("clerk");
    }

    @Test
    void theNextRequestOfTheThreadDoesNotInheritIt() {
        app.client().get("/nothing", "Authorization", "Basic Y2xlcms6c2VjcmV0");

        for (int i = 0; i < 20; i++) {
            assertThat(app.client().get("/unsecured").header("X-Context")).isEqualTo("nobody");
        }
    }

    @RestController
    static class Handlers implements RequestHook {

        @Bean
        static SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.securityMatcher(request -> !request.getRequestURI().equals("/unsecured"))
                    .httpBasic(Customizer.withDefaults())
                    .formLogin(Customizer.withDefaults())
                    .csrf(csrf -> csrf.disable())
                    .build();
        }

        @Bean
        static FilterRegistrationBean<Filter> throttle() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                ((HttpServletResponse) response).setStatus(429);
                if (request.getParameter("flush") != null) {
                    response.flushBuffer();
                }
            });
            registration.addUrlPatterns("/throttled");
            return registration;
        }

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            Authentication user = SecurityContextHolder.getContext().getAuthentication();
            response.setHeader("X-Context", user != null ? user.getName() : "nobody");
            response.setHeader("X-Principal", String.valueOf(request.getRemoteUser()));
        }

        @GetMapping({"/nothing", "/unsecured"})
        void nothing(HttpServletResponse response) {}

        @GetMapping("/flushed")
        void flushed(HttpServletResponse response) throws IOException {
            response.flushBuffer();
        }

        @GetMapping("/text")
        String text() {
            return "text";
        }

        @GetMapping("/crash")
        void crash() {
            throw new IllegalStateException("crash");
        }

        @GetMapping("/callable")
        Callable<String> callable() {
            return this::text;
        }

        /** As when one user's request sends the first event to another's stream. */
        @GetMapping("/another-users-thread")
        void anotherUsersThread(HttpServletRequest request) throws InterruptedException {
            AsyncContext async = request.startAsync();
            Thread other = new Thread(() -> {
                SecurityContextHolder.getContext()
                        .setAuthentication(UsernamePasswordAuthenticationToken.authenticated("other", "", List.of()));
                async.complete();
            });
            other.start();
            other.join();
        }
    }
}
