package dev.bookend.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class MetadataTests {

    @Test
    void everyPropertyIsDescribedInPlainSentences() {
        assertThat(Property.all())
                .hasSizeGreaterThan(40)
                .allSatisfy(property ->
                        assertThat(property.description()).matches("[A-Z].*\\.").doesNotContain("{@", "<p>"));
    }

    @Test
    void theDefaultsInTheMetadataAreTheRealOnes() {
        Startup.Result documented = Startup.withArguments(Property.all().stream()
                .filter(property -> !property.defaultValue().isEmpty())
                .map(property -> "--" + property.name() + "=" + property.defaultValue())
                .toArray(String[]::new));
        Startup.Result real = Startup.withArguments();

        assertThat(documented.beans()).usingRecursiveComparison().isEqualTo(real.beans());
        assertThat(Property.all())
                .filteredOn(property -> property.defaultValue().isEmpty())
                .allSatisfy(
                        property -> assertThat(real.value(property.name())).isIn(null, List.of(), Set.of(), Map.of()));
    }

    @Test
    void everyHintIsAValueThatItsPropertyTakes() {
        List<String> names = Property.metadata().read("$.hints[*].name");
        assertThat(names)
                .isNotEmpty()
                .isSubsetOf(Property.all().stream().map(Property::name).toList());

        for (String name : names) {
            List<Object> values = Property.metadata().read("$.hints[?(@.name == '" + name + "')].values[*].value");
            assertThat(values)
                    .isNotEmpty()
                    .allSatisfy(value -> assertThat(Startup.withArguments("--" + name + "=" + value)
                                    .value(name))
                            .isIn(value, List.of(value)));
        }
    }

    @Test
    void theManualHasTheTableThatTheMetadataGives() throws IOException {
        String table = Property.all().stream()
                .sorted(Comparator.comparing(property -> property.name().replaceAll("^bookend(?=\\.[^.]+$)", "")))
                .map(MetadataTests::row)
                .collect(Collectors.joining());
        String manual = Files.readString(Path.of(System.getProperty("bookend.root"), "docs/reference/properties.md"));

        assertThat(manual)
                .withFailMessage("Put this table into docs/reference/properties.md:%n%s", table)
                .contains("| Property | Type | Default | Meaning |\n|---|---|---|---|\n" + table + "\n");
    }

    private static String row(Property property) {
        Class<?> type = property.valueType();
        String values = type.isEnum()
                ? Arrays.stream(type.getEnumConstants())
                        .map(value -> "`" + value + "`")
                        .collect(Collectors.joining(", "))
                : type.getSimpleName().replace("DataSize", "size");
        return "| `%s` | %s | %s | %s |\n"
                .formatted(
                        property.name(),
                        (property.isList() ? "list: " : "")
                                + (property.isMap() ? "map: " : "")
                                + values.toLowerCase(Locale.ROOT),
                        property.defaultValue().isEmpty() ? "unset" : "`" + property.defaultValue() + "`",
                        property.description());
    }
}
