package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.lifecycle.RequestIdGenerator;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.context.annotation.Bean;
import org.springframework.core.task.SimpleAsyncTaskExecutor;

class SwitchTests {

    static Stream<List<String>> combinations() {
        return Stream.concat(
                Stream.of(EveryFeatureController.FEATURES, List.<String>of()),
                EveryFeatureController.FEATURES.stream()
                        .flatMap(one -> Stream.of(
                                List.of(one),
                                EveryFeatureController.FEATURES.stream()
                                        .filter(other -> !other.equals(one))
                                        .toList())));
    }

    @ParameterizedTest
    @MethodSource("combinations")
    void exactlyTheFeaturesThatAreOnAct(List<String> on) throws Exception {
        try (TestApp app = EveryFeatureController.with(on).with(Extra.JDBC).start()) {
            assertThat(EveryFeatureController.featuresAtWork(app)).containsExactlyElementsOf(on);
        }
    }

    @Test
    void theMainSwitchOutranksTheOthersAndLeavesHooks() throws Exception {
        try (TestApp app = EveryFeatureController.with(EveryFeatureController.FEATURES)
                .property("bookend.enabled", "off")
                .start()) {
            assertThat(EveryFeatureController.featuresAtWork(app)).isEmpty();
        }
    }

    @Test
    void lazyInitializationLosesNoFeatureAndNoGauge() throws Exception {
        try (TestApp app = EveryFeatureController.with(EveryFeatureController.FEATURES)
                .with(Extra.JDBC, Extra.ACTUATOR)
                .property("spring.main.lazy-initialization", true)
                .start()) {
            assertThat(EveryFeatureController.featuresAtWork(app))
                    .containsExactlyElementsOf(EveryFeatureController.FEATURES);
            assertThat(app.bean(MeterRegistry.class).getMeters())
                    .extracting(meter -> meter.getId().getName())
                    .contains("bookend.after.response.pending", "bookend.durable.pending", "bookend.transaction");
        }
    }

    @Test
    void everyFeatureWorksWithTheApplicationsExecutorIdsAndStoppedClock() throws Exception {
        try (TestApp app = EveryFeatureController.with(EveryFeatureController.FEATURES, OwnParts.class)
                .with(Extra.JDBC)
                .property("bookend.request-id.trust-incoming", false)
                .start()) {
            assertThat(EveryFeatureController.featuresAtWork(app))
                    .containsExactlyElementsOf(EveryFeatureController.FEATURES);
            assertThat(app.bean(EveryFeatureController.class).worker.get()).startsWith("own-");
            assertThat(app.logs().awaitLine("own-work")).contains("path=/work");
        }
    }

    static class OwnParts {

        @Bean(AfterResponse.EXECUTOR_BEAN_NAME)
        Executor executor() {
            return new SimpleAsyncTaskExecutor("own-");
        }

        @Bean
        Clock clock() {
            return Clock.fixed(Instant.parse("2099-01-01T00:00:00Z"), ZoneOffset.UTC);
        }

        @Bean
        RequestIdGenerator ids() {
            return request -> "own-" + request.getRequestURI().substring(1);
        }
    }
}
