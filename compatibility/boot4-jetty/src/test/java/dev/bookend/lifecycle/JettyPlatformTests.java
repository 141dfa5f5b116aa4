package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import org.eclipse.jetty.ee11.servlet.ServletApiRequest;
import org.eclipse.jetty.ee11.servlet.ServletApiResponse;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.io.EofException;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.request.async.DeferredResult;

class JettyPlatformTests {

    @Test
    void theSuitesHereRunOnJettyWithVirtualThreadsOnJava25() {
        assertThat(Runtime.version().feature())
                .as("the Java release; set java25.home")
                .isGreaterThanOrEqualTo(25);
        try (TestApp app = TestApp.of(Platform.class).start()) {
            assertThat(app.client().get("/").body()).startsWith("jetty/").contains("VirtualThread");
        }
    }

    @Test
    void noTimeOutIsLostHoweverShortItIs() {
        try (TestApp app = TestApp.of(Platform.class).start()) {
            for (int i = 0; i < 50; i++) {
                assertThat(app.client().get("/never").status()).isEqualTo(503);
            }
        }
    }

    /** For {@code JettyServer}, which calls these by reflection, since each Servlet release has its own classes. */
    @Test
    void jettysServletClassesLeadToItsCoreAndItsLimits() throws NoSuchMethodException {
        assertThat(ServletApiRequest.class.getMethod("getRequest").getReturnType())
                .isAssignableTo(Request.class);
        assertThat(ServletApiResponse.class.getMethod("getResponse").getReturnType())
                .isAssignableTo(Response.class);
        for (String limit : List.of("getMaxFormContentSize", "getMaxFormKeys")) {
            assertThat(ServletContextHandler.class.getMethod(limit).getReturnType())
                    .isEqualTo(int.class);
        }
    }

    /** For {@code ExceptionCauses}. */
    @Test
    void jettyCallsAHangUpEofException() {
        assertThat(EofException.class).isAssignableTo(IOException.class);
    }

    @RestController
    static class Platform {

        @GetMapping("/never")
        DeferredResult<String> never() {
            return new DeferredResult<>(1L);
        }

        @GetMapping("/")
        String platform(HttpServletRequest request) {
            return request.getServletContext().getServerInfo() + " " + Thread.currentThread();
        }
    }
}
