package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import org.junit.jupiter.api.Test;
import org.springframework.web.servlet.config.annotation.ResourceHandlerRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

class RouteTagTests {

    @Test
    void aScannerCannotMakeTagsWhereSpringReportsThePathAsThePattern() {
        try (TestApp app = TestApp.of(Files.class, SimpleMeterRegistry.class, StepRecorder.class)
                .property("spring.web.resources.add-mappings", false)
                .start()) {
            for (int i = 0; i < 10; i++) {
                String path = i % 2 == 0 ? "/guess" + i : "/guess*" + i;
                app.bean(StepRecorder.class).awaitOutcome(app.client().get(path).requestId());
            }

            assertThat(app.bean(MeterRegistry.class)
                            .find("bookend.request.phase")
                            .meters())
                    .extracting(meter -> meter.getId().getTag("uri"))
                    .containsOnly("NOT_FOUND");
        }
    }

    static class Files implements WebMvcConfigurer {

        @Override
        public void addResourceHandlers(ResourceHandlerRegistry registry) {
            registry.addResourceHandler("/*").addResourceLocations("classpath:/lifecycle-static/");
        }
    }
}
