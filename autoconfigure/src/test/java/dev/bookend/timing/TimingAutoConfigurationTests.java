package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.Extra;
import dev.bookend.support.Logs;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.timing.TimingProperties.Include;
import dev.bookend.timing.internal.measure.StuckRequests;
import dev.bookend.timing.internal.measure.TimingFeature;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.FilteredClassLoader;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.boot.test.context.runner.WebApplicationContextRunner;
import org.springframework.core.env.SystemEnvironmentPropertySource;

class TimingAutoConfigurationTests {

    private static final AutoConfigurations TIMING =
            AutoConfigurations.of(LifecycleAutoConfiguration.class, TimingAutoConfiguration.class);

    private final WebApplicationContextRunner web = new WebApplicationContextRunner().withConfiguration(TIMING);

    @Test
    void timingIsOnByDefault() {
        web.run(context -> {
            assertThat(context).hasSingleBean(RequestTiming.class).hasSingleBean(TimingFeature.class);
            assertThat(context.getBean(StuckRequests.class).isRunning()).isTrue();
        });
    }

    @ParameterizedTest
    @ValueSource(strings = {"bookend.timing.enabled=false", "bookend.enabled=off"})
    void eitherSwitchLeavesOnlyTheApi(String property) {
        web.withPropertyValues(property)
                .run(context -> assertThat(context)
                        .hasSingleBean(RequestTiming.class)
                        .doesNotHaveBean(TimingFeature.class)
                        .doesNotHaveBean(StuckRequests.class));
    }

    @Test
    void withTimingOffARequestGetsNoLineHeaderOrMetric() {
        try (TestApp app = TestApp.of(TimedController.class, FinishedRequests.class)
                .with(Extra.ACTUATOR)
                .property("bookend.timing.enabled", false)
                .property("bookend.timing.server-timing", true)
                .start()) {
            Reply reply = app.client().get("/quotes/A7");
            Wait.until(
                    "the end of the request",
                    () -> app.bean(FinishedRequests.class).has(reply));

            assertThat(reply.body()).isEqualTo("A7 costs 12");
            assertThat(reply.headers("Server-Timing")).isEmpty();
            assertThat(app.logs().events(event -> event.getLoggerName().equals(Logs.REQUEST_LOGGER)))
                    .isEmpty();
            assertThat(app.bean(MeterRegistry.class).getMeters())
                    .noneMatch(meter -> meter.getId().getName().startsWith("bookend.request"));
        }
    }

    @Test
    void bootsOwnMeterSettingsApply() {
        try (TestApp app = TestApp.of(TimedController.class)
                .with(Extra.ACTUATOR)
                .property("management.endpoints.web.exposure.include", "prometheus")
                .property("management.metrics.distribution.percentiles-histogram.bookend.request.phase", true)
                .property("management.metrics.enable.bookend.request.slow", false)
                .start()) {
            app.logs().awaitLine(app.client().get("/items/7").requestId());

            assertThat(app.client().get("/actuator/prometheus").body())
                    .contains("bookend_request_phase_seconds_bucket{")
                    .doesNotContain("bookend_request_slow");
        }
    }

    @Test
    void withoutTheWebTheApiIsThereAndDoesNothing() {
        new ApplicationContextRunner()
                .withConfiguration(TIMING)
                .withClassLoader(new FilteredClassLoader("jakarta.servlet", "org.springframework.web"))
                .run(context -> {
                    RequestTiming timing = context.getBean(RequestTiming.class);
                    timing.tag("key", "value");

                    assertThat(timing.span("db")).isSameAs(timing.span("other"));
                    assertThat(context).doesNotHaveBean(TimingFeature.class);
                });
    }

    @Test
    void aStuckThresholdOfZeroStartsNoThread() {
        web.withPropertyValues("bookend.timing.stuck-threshold=0")
                .run(context -> assertThat(context.getBean(StuckRequests.class).isRunning())
                        .isFalse());
    }

    @Test
    void propertiesMayBeTypedAsEnvironmentVariables() {
        Map<String, Object> variables = Map.of(
                "BOOKEND_TIMING_INCLUDE", "Client, user-agent",
                "BOOKEND_TIMING_EXCLUDEPATHS", "/a/**, b",
                "BOOKEND_TIMING_SLOWTHRESHOLD", "PT2S",
                "BOOKEND_TIMING_STUCKTHRESHOLD", "999999d",
                "BOOKEND_TIMING_PATTERN", "",
                "BOOKEND_TIMING_DURATIONHEADER", "");

        web.withInitializer(context -> context.getEnvironment()
                        .getPropertySources()
                        .addFirst(new SystemEnvironmentPropertySource("test-systemEnvironment", variables)))
                .run(context -> {
                    TimingProperties properties = context.getBean(TimingProperties.class);
                    assertThat(properties.include()).containsExactly(Include.CLIENT, Include.USER_AGENT);
                    assertThat(properties.excludePaths()).containsExactly("/a/**", "b");
                    assertThat(properties.slowThreshold()).isEqualTo(Duration.ofSeconds(2));
                    assertThat(properties.pattern()).isNull();
                    assertThat(properties.durationHeader()).isNull();
                });
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    pattern         | {method} {uri} | {uri} is not a key
                    include         | query          | user_agent
                    slow-threshold  | -1s            | Use a duration such as 500ms
                    stuck-threshold | -1s            | Use a duration such as 500ms
                    duration-header | X Duration     | Use a header name
                    exclude-paths   | /a/**/b/**     | is not a path pattern such as /admin/**
                    """)
    void aBadValueStopsStartUpWithThePropertyAndTheRemedy(String name, String value, String remedy) {
        try (Logs logs = Logs.collect()) {
            assertThatRuntimeException().isThrownBy(TestApp.of().property("bookend.timing." + name, value)::start);

            assertThat(logs.events(event -> event.getLoggerName().endsWith("LoggingFailureAnalysisReporter")))
                    .singleElement()
                    .extracting(ILoggingEvent::getFormattedMessage)
                    .asString()
                    .contains("bookend.timing." + name, remedy);
        }
    }
}
