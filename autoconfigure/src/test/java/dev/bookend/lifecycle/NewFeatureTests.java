package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.timing.RequestTiming;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** A feature is its own beans, and needs no edit elsewhere. */
class NewFeatureTests {

    @Test
    void itsNameIsOnTheEndpointAndItsKeyIsOnTheLineAndInPatterns() {
        try (TestApp app = TestApp.of(Quota.class)
                .with(Extra.ACTUATOR)
                .property("bookend.timing.pattern", "{path} {quota} {tag:quota}")
                .property("management.endpoints.web.exposure.include", "bookend")
                .property("management.endpoint.bookend.access", "read-only")
                .start()) {
            ILoggingEvent line =
                    app.logs().awaitLineEvent(app.client().get("/tagged").requestId());

            assertThat(line.getFormattedMessage()).isEqualTo("/tagged 7 mine");
            assertThat(line.getKeyValuePairs()).extracting(pair -> pair.key).contains("quota", "app_quota");
            assertThat(app.client().get("/actuator/bookend").body()).contains("\"quota\":{\"on\":true");
        }
    }

    @RestController
    record Quota(RequestTiming timing) implements Feature {

        @Bean
        static FeatureDescription quotaDescription() {
            return new FeatureDescription("quota", new FeatureSwitch(true, "always"), List.of("quota"));
        }

        @GetMapping("/tagged")
        void tagged() {
            timing.tag("quota", "mine");
        }

        @Override
        public void requestOver(Exchange exchange, RequestOutcome outcome) {
            exchange.record("quota", 7);
        }
    }
}
