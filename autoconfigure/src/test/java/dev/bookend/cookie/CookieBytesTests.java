package dev.bookend.cookie;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Flash;
import dev.bookend.support.Client;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.context.annotation.Bean;
import org.springframework.mock.web.MockHttpServletResponse;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Compares the bytes on the wire with those of a response whose headers Bookend has had no reason to touch. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class CookieBytesTests {

    private TestApp app;

    private List<String> untouched;

    @BeforeAll
    void start() throws IOException {
        app = TestApp.of(Shop.class, Preferences.class).start();
        untouched = cookiesOf("/plain");
        assertThat(untouched).hasSize(6);
    }

    @AfterAll
    void stop() {
        app.close();
    }

    @Test
    void repairingOneCookieLeavesNonAsciiAndRepeatedOnesAsTheyWere() throws IOException {
        List<String> cookies = cookiesOf("/repair");

        assertThat(cookies.subList(0, cookies.size() - 1)).isEqualTo(untouched);
        assertThat(cookies).last().isEqualTo("other=1; SameSite=None; Secure");
    }

    @Test
    void aRepairedCookieKeepsItsNonAsciiValue() throws IOException {
        assertThat(cookiesOf("/prefixed")).last().isEqualTo("__Secure-" + untouched.get(0) + "; Secure");
    }

    @Test
    void undoingAResponseLeavesTheCookiesOfAFilterAsTheyWere() throws IOException {
        assertThat(cookiesOf("/undone")).isEqualTo(untouched);
    }

    @Test
    void aMockResponseKeepsNonAsciiValuesToo() {
        MockHttpServletResponse response = new MockHttpServletResponse();
        response.addCookie(new Cookie("__Secure-city", "東京"));

        HeaderList.cookies(Map.of()).fix(response, new BrowserInfo(HeaderList.request(true)));

        assertThat(response.getHeaders("Set-Cookie")).containsExactly("__Secure-city=東京; Secure");
    }

    private List<String> cookiesOf(String path) throws IOException {
        try (Socket socket = app.client().open("GET", path, Client.nextId(), "Connection", "close")) {
            return new String(socket.getInputStream().readAllBytes(), ISO_8859_1)
                    .lines()
                    .filter(line -> line.startsWith("Set-Cookie: "))
                    .map(line -> line.substring("Set-Cookie: ".length()))
                    .toList();
        }
    }

    private static void add(HttpServletResponse response, String name, String value) {
        try {
            response.addCookie(new Cookie(name, value));
        } catch (IllegalArgumentException ex) {
            // Jetty takes such a value only as a raw header.
            response.addHeader("Set-Cookie", name + "=" + value);
        }
    }

    static class Preferences {

        @Bean
        Filter preferenceCookies() {
            return (request, servletResponse, chain) -> {
                HttpServletResponse response = (HttpServletResponse) servletResponse;
                add(response, "name", "Zoë");
                add(response, "city", "東京");
                List.of("raw=Zoë", "a=1", "a=; Max-Age=0", "a=1")
                        .forEach(header -> response.addHeader("Set-Cookie", header));
                chain.doFilter(request, response);
            };
        }
    }

    @RestController
    static class Shop {

        @GetMapping("/plain")
        void plain() {}

        @GetMapping("/repair")
        void repair(HttpServletResponse response) {
            response.addHeader("Set-Cookie", "other=1; SameSite=None");
        }

        @GetMapping("/prefixed")
        void prefixed(HttpServletResponse response) {
            add(response, "__Secure-name", "Zoë");
        }

        @GetMapping("/undone")
        void undone(HttpServletResponse response, Flash flash) {
            // A message has the response held, and a status makes it an answer that the exception undoes.
            flash.success("Saved");
            response.setStatus(201);
            response.addHeader("Set-Cookie", "a=1");
            add(response, "mine", "1");
            throw new IllegalStateException("Planned");
        }
    }
}
