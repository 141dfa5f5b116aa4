package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The suite with Spring Session's wrappers between our first two filters. */
class LifecycleWithSpringSessionTests extends LifecycleSuite {

    @Override
    TestApp start() {
        return application(SessionHook.class).with(Extra.SESSION, Extra.JDBC).start();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/string", "/large", "/view", "/redirect", "/crash", "/callable", "/stream", "/sse"})
    void aSessionThatAHookStartsIsSpringSessionsAndIsSaved(String path) {
        Client client = app.client();

        probe.awaitOutcome(client.get(path, "X-Visit", path).requestId());

        assertThat(client.cookies()).containsOnlyKeys("SESSION");
        assertThat(client.get("/string", "X-Visit", "again").header("X-Last-Visit"))
                .isEqualTo(path);
    }

    static class SessionHook implements RequestHook {

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            if (request.getHeader("X-Visit") != null) {
                response.setHeader(
                        "X-Last-Visit", String.valueOf(request.getSession().getAttribute("visit")));
                request.getSession().setAttribute("visit", request.getHeader("X-Visit"));
            }
        }
    }
}
