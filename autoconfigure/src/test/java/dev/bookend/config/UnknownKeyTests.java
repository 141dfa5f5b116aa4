package dev.bookend.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import dev.bookend.support.Logs;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UnknownKeyTests {

    @ParameterizedTest
    @CsvSource(textBlock = """
            bookend.timing.slow-treshold,      bookend.timing.slow-threshold
            bookend.cookies.sameSite,          bookend.cookie.same-site
            bookend.transactions.enable,       bookend.transaction.enabled
            bookend.flash,                     bookend.flash.enabled
            bookend.same-site,                 bookend.cookie.same-site
            bookend.timing.slow,               bookend.timing.slow-threshold
            bookend.timing.exclude-path[1],    bookend.timing.exclude-paths
            bookend.after.response.enabled,    bookend.after-response.enabled
            bookend.cookie.rule[2].http-only,  bookend.cookie.rules[2].http-only
            """)
    void aKeyThatNothingReadsGetsOneWarningWithTheNearestThatIsRead(String typed, String nearest) {
        assertThat(Startup.withArguments("--" + typed + "=s3cret").warnings())
                .singleElement(STRING)
                .startsWith(typed + " (")
                .endsWith("The nearest one is " + nearest + ".")
                .doesNotContain("s3cret");
    }

    @ParameterizedTest
    @CsvSource(textBlock = """
            BOOKEND_TIMING_SLOWTRESHOLD,           BOOKEND_TIMING_SLOWTHRESHOLD
            BOOKEND_ENABLE,                        BOOKEND_ENABLED
            BOOKEND_AFTERRESPONSE_QUEUE_CAPACITY,  BOOKEND_AFTERRESPONSE_QUEUECAPACITY
            BOOKEND_COOKIE_RULE_1_NAME,            BOOKEND_COOKIE_RULES_1_NAME
            """)
    void anEnvironmentVariableIsAnsweredWithOne(String typed, String nearest) {
        assertThat(Startup.withVariables(Map.of(typed, "1")).warnings())
                .containsExactly(typed + " (an environment variable) is not a Bookend property and has no effect."
                        + " The nearest one is " + nearest + ".");
    }

    @Test
    void aMistakeInARuleIsFoundWithItsLineAndAnEmptyHeadingIsNone(@TempDir Path directory) throws IOException {
        Startup.Result result = Startup.withFile(directory.resolve("application.yml"), """
                bookend:
                  timing:
                    # pattern: later
                  cookie:
                    rules:
                      - name: SESSION
                        htp-only: true
                """);

        assertThat(result.warnings())
                .singleElement(STRING)
                .contains("application.yml", " 7:", "is bookend.cookie.rules[0].http-only.");
    }

    @Test
    void theVariablesOfOtherProgramsAreLeftAlone() {
        Map<String, Object> variables = Map.of(
                "BOOKEND_HOME", "/opt/shop",
                "BOOKEND_SERVICE_HOST", "shop",
                "BOOKEND_DEMO_PORT_8080_TCP_PROTO", "tcp",
                "BOOKENDS_TIMING", "1");

        assertThat(Startup.withVariables(variables).warnings()).isEmpty();
    }

    @Test
    void theKeysOfFeaturesThatAreOffAreKnown() {
        Startup.Result result = Startup.run(
                Startup.OnlyBookend.class, Map.of(), "--spring.config.location=classpath:config/every-property.yml");

        assertThat(result.value("bookend.enabled")).isEqualTo(false);
        assertThat(result.warnings()).isEmpty();
    }

    @Test
    void theWarningComesBeforeTheFailureThatTheMistakeCauses() {
        TestApp.Builder app = TestApp.of()
                .property("bookend.flash.store", "cookie")
                .property("bookend.flash.secret", "a-secret-of-at-least-32-characters");
        try (Logs logs = Logs.collect()) {
            assertThat(Startup.failureAnalysis(app::start)).contains("bookend.flash.secrets is not set");
            assertThat(logs.warnings()).singleElement(STRING).endsWith("is bookend.flash.secrets.");
        }
    }
}
