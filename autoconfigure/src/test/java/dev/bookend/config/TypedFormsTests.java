package dev.bookend.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import dev.bookend.cookie.CookieProperties;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.util.StringUtils;

/** Sets every property, in each of the ways that people type them, and expects the same values and no warning. */
class TypedFormsTests {

    private static final ClassPathResource SAMPLE = new ClassPathResource("config/every-property.yml");

    private static final String BYTE_ORDER_MARK = "\uFEFF";

    private static final Map<String, Object> KEYS = new LinkedHashMap<>();

    private static Startup.Result expected;

    @TempDir
    Path directory;

    @BeforeAll
    static void readTheSample() throws IOException {
        MapPropertySource source = (MapPropertySource)
                new YamlPropertySourceLoader().load("sample", SAMPLE).get(0);
        source.getSource().forEach((key, value) -> KEYS.put(key, value.toString()));
        expected = Startup.withArguments("--spring.config.location=classpath:" + SAMPLE.getPath());
    }

    @Test
    void theSampleChangesEveryProperty() {
        Startup.Result defaults = Startup.withArguments();

        assertThat(Property.all())
                .allSatisfy(property ->
                        assertThat(expected.value(property.name())).isNotEqualTo(defaults.value(property.name())));
        assertThat(expected.value("bookend.timing.slow-threshold")).isEqualTo(Duration.ofMillis(500));
        assertThat(expected.value("bookend.cookie.same-site")).isEqualTo(CookieProperties.SameSite.NONE);
        assertThat(expected.value("bookend.cookie.rules[1].name")).isEqualTo("cart_*");
        assertThat(expected.warnings()).isEmpty();
    }

    static Stream<Named<UnaryOperator<String>>> yamlForms() {
        return Stream.of(
                named("CRLF", yaml -> yaml.replace("\n", "\r\n")),
                named("a byte order mark", yaml -> BYTE_ORDER_MARK + yaml.substring(yaml.indexOf("bookend:"))),
                named("double quotes", yaml -> yaml.replaceAll("(?m)(: |- (?!name))(.+)$", "$1\"$2\"")),
                named("single quotes", yaml -> yaml.replaceAll("(?m)(: |- (?!name))(.+)$", "$1'$2'")),
                named("camelCase keys", yaml -> change(yaml, "[a-z-]+:", Startup::camelCase)),
                named("snake_case keys", yaml -> change(yaml, "[a-z-]+:", key -> key.replace('-', '_'))),
                named("enums in capitals", yaml -> changeEnums(yaml, value -> value.toUpperCase(Locale.ROOT))),
                named("capitalized enums", yaml -> changeEnums(yaml, StringUtils::capitalize)),
                named("a dash in an enum", yaml -> yaml.replace("user_agent", "user-agent")),
                named(
                        "methods in lower case",
                        yaml -> yaml.replace("POST", "post").replace("GET", "Get")),
                named("on and off", yaml -> yaml.replace("true", "on").replace("false", "off")),
                named("quoted yes and no", yaml -> yaml.replace("true", "'Yes'").replace("false", "'NO'")),
                named("lists with commas", yaml -> yaml.replaceAll(":\n +- (\\S+)\n +- (\\S+)", ": $1, $2")),
                named("lists in brackets", yaml -> yaml.replaceAll(":\n +- (\\S+)\n +- (\\S+)", ": [$1, $2]")),
                named(
                        "ISO durations",
                        yaml -> yaml.replaceAll("(\\d+)s\n", "PT$1S\n").replace("500ms", "PT0.5S")),
                named("milliseconds", yaml -> yaml.replaceAll("(\\d+)s\n", "$1000ms\n")),
                named("durations without a unit", yaml -> yaml.replaceAll("(\\d+)m?s\n", "$1\n")),
                named("a size in bytes", yaml -> yaml.replace("64KB", "65536")));
    }

    @ParameterizedTest
    @MethodSource("yamlForms")
    void yamlMayHave(UnaryOperator<String> form) throws IOException {
        String yaml = SAMPLE.getContentAsString(StandardCharsets.UTF_8);
        assertThat(form.apply(yaml)).isNotEqualTo(yaml);

        assertSameValues(Startup.withFile(directory.resolve("application.yml"), form.apply(yaml)));
    }

    @ParameterizedTest
    @ValueSource(strings = {"", BYTE_ORDER_MARK})
    void aPropertiesFileMayHaveCrlfAndBlanksAfterItsValues(String start) throws IOException {
        // A blank is part of a pattern, and Boot refuses one after a duration.
        String lines = withCommas().entrySet().stream()
                .map(entry -> entry + (entry.toString().matches(".*(pattern=.*|\\d(m?s|d))") ? "\r\n" : " \r\n"))
                .collect(Collectors.joining());

        assertSameValues(Startup.withFile(directory.resolve("application.properties"), start + lines));
    }

    @Test
    void theCommandLineWorks() {
        assertSameValues(Startup.withArguments(
                KEYS.entrySet().stream().map(entry -> "--" + entry).toArray(String[]::new)));
    }

    @ParameterizedTest(name = "a dash becomes \"{0}\"")
    @ValueSource(strings = {"", "_"})
    void environmentVariablesWorkWithIndexesAndWithCommas(String dash) {
        for (Map<String, Object> keys : List.of(KEYS, withCommas())) {
            Map<String, Object> variables = new HashMap<>();
            keys.forEach((key, value) -> variables.put(
                    key.replace("-", dash)
                            .replace("]", "")
                            .replaceAll("[.\\[]", "_")
                            .toUpperCase(Locale.ROOT),
                    value));

            assertSameValues(Startup.withVariables(variables));
        }
    }

    @Test
    void anEmptyValueEmptiesAList() {
        assertThat(Startup.withVariables(Map.of("BOOKEND_FLASH_WITHDRAW", "")).value("bookend.flash.withdraw"))
                .isEqualTo(List.of());
    }

    private static void assertSameValues(Startup.Result actual) {
        assertThat(actual.beans()).usingRecursiveComparison().isEqualTo(expected.beans());
        assertThat(actual.warnings()).isEmpty();
    }

    private static Map<String, Object> withCommas() {
        Map<String, Object> keys = new LinkedHashMap<>();
        KEYS.forEach((key, value) -> keys.merge(key.replaceAll("\\[\\d]$", ""), value, (a, b) -> a + "," + b));
        return keys;
    }

    private static String changeEnums(String yaml, UnaryOperator<String> change) {
        return change(yaml, "(?<= )(none|strict|cookie|never|client|user_agent)\n", change);
    }

    private static String change(String text, String regex, UnaryOperator<String> change) {
        return Pattern.compile(regex).matcher(text).replaceAll(match -> change.apply(match.group()));
    }
}
