package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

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

    @RestController
    static class Platform {

        @GetMapping("/")
        String platform(HttpServletRequest request) {
            return request.getServletContext().getServerInfo() + " " + Thread.currentThread();
        }
    }
}
