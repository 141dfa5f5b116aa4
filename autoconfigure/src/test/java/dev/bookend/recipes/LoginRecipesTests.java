package dev.bookend.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.net.http.HttpRequest.BodyPublishers;
import java.security.Principal;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.stereotype.Component;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.client.RestClient;
import org.springframework.web.servlet.config.annotation.CorsRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/** The recipes that need a user. */
class LoginRecipesTests {

    private static final String ORIGIN = "https://app.example.com";

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Gate.class, Cors.class, CurrentUser.class, Pages.class)
                .with(Extra.SECURITY, Extra.THYMELEAF)
                .property("spring.security.user.password", "secret")
                .property("server.servlet.session.tracking-modes", "cookie")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void onlyTheLoginPageIsOpen() {
        assertThat(app.client().get("/home").header("Location")).endsWith("/login");
        assertThat(app.client().get("/unknown").header("Location")).endsWith("/login");
        assertThat(app.client().get("/login").status()).isEqualTo(200);
    }

    @Test
    void aPreflightPassesTheGateForTheAllowedOriginOnly() {
        Reply allowed = preflight(ORIGIN);

        assertThat(allowed.status()).isEqualTo(200);
        assertThat(allowed.header("Access-Control-Allow-Origin")).isEqualTo(ORIGIN);
        assertThat(preflight("https://other.example.com").status()).isEqualTo(403);
        assertThat(loggedIn().get("/api/me", "Origin", ORIGIN).header("Access-Control-Expose-Headers"))
                .isEqualTo("X-Request-Id");
    }

    @Test
    void aTemplateKnowsTheUser() {
        assertThat(loggedIn().get("/home").body()).contains("<p>user</p>");
    }

    @Test
    void aCallToOnesOwnEndpointHasTheCallersSession() {
        assertThat(loggedIn().get("/summary").body()).isEqualTo("user");
    }

    private static Reply preflight(String origin) {
        return app.client()
                .send(
                        "OPTIONS",
                        "/api/me",
                        BodyPublishers.noBody(),
                        "Origin",
                        origin,
                        "Access-Control-Request-Method",
                        "GET");
    }

    private static Client loggedIn() {
        Client client = app.client();
        String token = client.get("/login").body().replaceAll("(?s).*name=\"_csrf\"[^>]*value=\"([^\"]+)\".*", "$1");
        client.postForm("/login", "username=user&password=secret&_csrf=" + token);
        return client;
    }

    static class Gate {

        @Bean
        SecurityFilterChain gate(HttpSecurity http) throws Exception {
            return http.cors(Customizer.withDefaults())
                    .authorizeHttpRequests(requests -> requests.anyRequest().authenticated())
                    .formLogin(login -> login.permitAll())
                    .build();
        }
    }

    @Component
    static class Cors implements WebMvcConfigurer {

        @Override
        public void addCorsMappings(CorsRegistry registry) {
            registry.addMapping("/api/**")
                    .allowedOrigins("https://app.example.com")
                    .allowCredentials(true)
                    .exposedHeaders("X-Request-Id");
        }
    }

    @Component
    static class CurrentUser implements RequestHook {

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            request.setAttribute("currentUser", request.getRemoteUser());
            return true;
        }
    }

    @Controller
    static class Pages {

        private final RestClient http = RestClient.create();

        @GetMapping("/home")
        String home() {
            return "recipes/home";
        }

        @GetMapping("/api/me")
        @ResponseBody
        String me(Principal user) {
            return user.getName();
        }

        @GetMapping("/summary")
        @ResponseBody
        String summary(@RequestHeader("Cookie") String cookies, HttpServletRequest request) {
            return http.get()
                    .uri("http://127.0.0.1:{port}/api/me", request.getLocalPort())
                    .header("Cookie", cookies)
                    .retrieve()
                    .body(String.class);
        }
    }
}
