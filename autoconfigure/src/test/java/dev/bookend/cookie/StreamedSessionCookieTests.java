package dev.bookend.cookie;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.session.MapSessionRepository;
import org.springframework.session.config.annotation.web.http.EnableSpringHttpSession;
import org.springframework.session.web.http.CookieSerializer;
import org.springframework.session.web.http.DefaultCookieSerializer;
import org.springframework.web.bind.annotation.CookieValue;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/**
 * Holds a limit in docs/reference/cookies.md. Spring Session notes that its cookie is written, and then writes it. A
 * body that another thread flushes between the two finds the note, and sends the headers without the cookie.
 */
class StreamedSessionCookieTests {

    @ParameterizedTest(name = "with Bookend: {0}")
    @ValueSource(booleans = {false, true})
    void aBodyThatOvertakesSpringSessionLosesTheCookie(boolean bookend) {
        try (TestApp app = start(bookend)) {
            Reply reply = app.client().get("/racing");

            assertThat(reply.body()).isEqualTo("x");
            assertThat(app.bean(Download.class).cookieDue.getCount()).isZero();
            assertThat(reply.headers("Set-Cookie")).isEmpty();
        }
    }

    @ParameterizedTest(name = "with Bookend: {0}")
    @ValueSource(booleans = {false, true})
    void aFlushInTheHandlerSendsTheCookieFirst(boolean bookend) {
        try (TestApp app = start(bookend)) {
            Reply reply = app.client().get("/flushed");

            assertThat(reply.body()).isEqualTo("x");
            assertThat(reply.header("Set-Cookie")).startsWith("SESSION=");
        }
    }

    private static TestApp start(boolean bookend) {
        TestApp.Builder builder = TestApp.of(Download.class, Sessions.class);
        TestApp app = (bookend ? builder : builder.withoutBookend()).start();
        assertThat(app.context().getBeanNamesForType(RequestLifecycle.class)).hasSize(bookend ? 1 : 0);
        return app;
    }

    @RestController
    static class Download {

        final CountDownLatch cookieDue = new CountDownLatch(1);

        private volatile boolean handedOver;

        @GetMapping("/racing")
        StreamingResponseBody racing(HttpSession session) {
            handedOver = true;
            return out -> {
                Wait.until("the cookie is due", () -> cookieDue.getCount() == 0);
                out.write('x');
                out.flush();
            };
        }

        @GetMapping("/flushed")
        StreamingResponseBody flushed(HttpSession session, HttpServletResponse response) throws IOException {
            response.flushBuffer();
            return racing(session);
        }

        /** Once there is a body on another thread, it goes first. */
        void beforeTheCookie(HttpServletResponse response) {
            cookieDue.countDown();
            Wait.until("the body has gone first", () -> !handedOver || response.isCommitted());
        }
    }

    @EnableSpringHttpSession
    static class Sessions {

        @Bean
        MapSessionRepository sessionRepository() {
            return new MapSessionRepository(new ConcurrentHashMap<>());
        }

        @Bean
        CookieSerializer cookieSerializer(Download download) {
            return new DefaultCookieSerializer() {
                @Override
                public void writeCookieValue(CookieValue value) {
                    download.beforeTheCookie(value.getResponse());
                    super.writeCookieValue(value);
                }
            };
        }
    }
}
