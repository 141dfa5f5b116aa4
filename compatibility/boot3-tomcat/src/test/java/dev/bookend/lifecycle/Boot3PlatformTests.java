package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.web.embedded.tomcat.TomcatServletWebServerFactory;

class Boot3PlatformTests {

    @Test
    void theSuitesHereRunOnBoot3AndTomcat() {
        try (TestApp app = TestApp.of().start()) {
            assertThat(SpringBootVersion.getVersion()).startsWith("3.5.");
            assertThat(app.context().getBeansOfType(TomcatServletWebServerFactory.class))
                    .hasSize(1);
        }
    }
}
