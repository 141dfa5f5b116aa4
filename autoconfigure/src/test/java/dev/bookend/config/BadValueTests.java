package dev.bookend.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.cookie.CookieProperties;
import dev.bookend.durable.DurableProperties;
import dev.bookend.flash.FlashProperties;
import dev.bookend.internal.jdbc.InitializeSchema;
import dev.bookend.support.TestApp;
import dev.bookend.timing.TimingProperties;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.util.unit.DataSize;

class BadValueTests {

    /** Any word is a category, and any text may hold a path or a secret until the feature starts. */
    private static final Set<String> FREE_TEXT = Set.of(
            "bookend.flash.withdraw",
            "bookend.flash.secrets",
            "bookend.timing.exclude-paths",
            "bookend.transaction.exclude-paths");

    private static final Map<Class<?>, String> REMEDIES = Map.ofEntries(
            Map.entry(Boolean.class, "Use true or false"),
            Map.entry(Integer.class, "Use a whole number"),
            Map.entry(Double.class, "Use a number such as 0.1"),
            Map.entry(Duration.class, "such as 500ms"),
            Map.entry(DataSize.class, "such as 512KB"),
            Map.entry(CookieProperties.SameSite.class, "Use one of: lax, strict, none"),
            Map.entry(CookieProperties.Rule.class, "- name: SESSION"),
            Map.entry(FlashProperties.Store.class, "Use one of: session, cookie"),
            Map.entry(DurableProperties.Policy.class, "send-mail.attempts: 3"),
            Map.entry(TimingProperties.Include.class, "Use one of: client, user, user_agent"),
            Map.entry(TimingProperties.MaskPath.class, "Use one of: secrets, all, none"),
            Map.entry(InitializeSchema.class, "Use one of: always, embedded, never"));

    static Stream<Property> properties() {
        return Property.all().stream().filter(property -> !FREE_TEXT.contains(property.name()));
    }

    @ParameterizedTest
    @MethodSource("properties")
    void nonsenseStopsStartUpWithThePropertyAndTheRemedy(Property property) {
        String analysis = analysis(property.name() + "=what {ever");

        assertThat(analysis).contains(property.name() + " cannot be 'what {ever'", "Origin: ");
        assertThat(action(analysis))
                .containsPattern(
                        property.valueType() == String.class
                                ? "such as|Use any of"
                                : Pattern.quote(REMEDIES.get(property.valueType())));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            max-buffer=2GB                     | from 0B to 1GB
            idempotency.retention=0            | from 1s to 3650d
            idempotency.wait=2h                | from 1ms to 1h
            inbox.retention=0                  | from 1s to 3650d
            transaction.deadline=0             | a positive time
            max-buffer=1mb                     | a unit in capitals
            outcome.failure-status=200         | from 300 to 599
            timing.slow-threshold=1.5s         | PT1.5S
            after-response.concurrency=        | Use a whole number
            after-response.queue-capacity=0    | Use 1 or more
            transaction.timeout=0              | Use a positive time
            transaction.methods[0]=PSOT        | is not an HTTP method
            cookie.rules[0].same-site=relaxed  | Use one of: lax, strict, none
            cookie.rules[0].secure=true        | give each rule one cookie name
            flash.max-age=0                    | from 1s to 365d
            durable.heartbeat=2d               | from 1ms to 1d
            durable.tasks.mail.attempts=0      | Use 1 or more
            durable.tasks.mail.timeout=soon    | such as 500ms
            """)
    void soDoesANearMiss(String setting, String remedy) {
        String analysis = analysis("bookend." + setting);

        assertThat(analysis).contains("bookend." + setting.replaceAll("[=\\[].*", ""));
        assertThat(action(analysis)).contains(remedy);
    }

    static Stream<Property> numbers() {
        return properties()
                .filter(property -> Set.of(Integer.class, Double.class, Duration.class, DataSize.class)
                        .contains(property.valueType()));
    }

    /** Each record spells out the keys that it checks. */
    @ParameterizedTest
    @MethodSource("numbers")
    void aValueOutOfRangeIsShownWithItsPropertyAndItsOrigin(Property property) {
        assertThat(analysis(property.name() + "=-1")).contains(property.name() + " cannot be '-1'", "Origin: ");
    }

    @ParameterizedTest
    @ValueSource(strings = {"bookend.timing.exclude-paths", "bookend.transaction.exclude-paths"})
    void soDoesABadPathPatternEvenWithLazyInitialization(String property) {
        TestApp.Builder app =
                TestApp.of().property(property, "/a/{b").property("spring.main.lazy-initialization", true);

        assertThat(Startup.failureAnalysis(app::start)).contains(property, "is not a path pattern such as /admin/**");
    }

    @Test
    void theAnalysisNamesTheEnvironmentVariable() {
        assertThat(Startup.failureAnalysis(() -> Startup.withVariables(Map.of("BOOKEND_COOKIE_SAMESITE", "no"))))
                .contains("bookend.cookie.same-site cannot be 'no'", "BOOKEND_COOKIE_SAMESITE");
    }

    @Test
    void otherPropertiesKeepBootsAnalysis() {
        assertThat(analysis("spring.main.lazy-initialization=perhaps"))
                .contains("Failed to bind")
                .doesNotContain("cannot be '");
    }

    private static String analysis(String setting) {
        return Startup.failureAnalysis(() -> Startup.run(Startup.OnlyBookend.class, Map.of(), "--" + setting));
    }

    private static String action(String analysis) {
        return analysis.substring(analysis.indexOf("Action:"));
    }
}
