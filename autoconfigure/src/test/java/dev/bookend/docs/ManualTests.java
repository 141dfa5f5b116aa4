package dev.bookend.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.config.Property;
import dev.bookend.cookie.CookieProperties;
import dev.bookend.durable.DurableProperties;
import java.beans.PropertyDescriptor;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.beans.BeanUtils;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.env.YamlPropertySourceLoader;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.io.ByteArrayResource;
import org.springframework.core.io.Resource;

/** Holds the README and the pages under docs against the code. */
class ManualTests {

    private static final Set<String> PROPERTIES = new HashSet<>();

    private static final Set<String> METRICS = new HashSet<>();

    private static final List<String> SOURCES = new ArrayList<>();

    @BeforeAll
    static void readTheCode() throws IOException {
        Property.all().forEach(property -> PROPERTIES.add(property.name()));
        for (PropertyDescriptor field : BeanUtils.getPropertyDescriptors(CookieProperties.Rule.class)) {
            PROPERTIES.add("bookend.cookie.rules." + DataObjectPropertyName.toDashedForm(field.getName()));
        }
        for (PropertyDescriptor field : BeanUtils.getPropertyDescriptors(DurableProperties.Policy.class)) {
            PROPERTIES.add("bookend.durable.tasks." + field.getName());
        }
        for (String module : Page.find("<module>(.+)</module>", Page.read(Page.ROOT.resolve("pom.xml")))) {
            readSources(module);
        }
        // scripts/try-new-app compiles these.
        readSources("scripts/new-app");
        // The demo's tests hold this table against the meters of a running application.
        METRICS.addAll(
                Page.find("(?m)^\\| `(bookend\\.[a-z.]+)`", Page.read(Page.ROOT.resolve("docs/reference/metrics.md"))));
    }

    private static void readSources(String folder) throws IOException {
        try (Stream<Path> files = Files.walk(Page.ROOT.resolve(folder))) {
            files.filter(file -> isSource(Page.ROOT.relativize(file)))
                    .forEach(file -> SOURCES.add(withoutIndentation(Page.read(file))));
        }
    }

    private static boolean isSource(Path file) {
        return file.toString().replace('\\', '/').matches(".*/(src|steps)/.*\\.java");
    }

    static List<Page> pages() throws IOException {
        return Page.all();
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyJavaBlockIsAnExcerptOfCompiledCode(Page page) {
        assertThat(page.blocks("java"))
                .filteredOn(block -> !isExcerpt(withoutIndentation(block)))
                .as("blocks of %s that are in no source file", page)
                .isEmpty();
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyKeyInAYamlBlockIsAProperty(Page page) throws IOException {
        for (String block : page.blocks("yaml")) {
            Resource yaml = new ByteArrayResource(block.getBytes(StandardCharsets.UTF_8));
            for (PropertySource<?> source : new YamlPropertySourceLoader().load(page.toString(), yaml)) {
                assertThat(((MapPropertySource) source).getPropertyNames())
                        .filteredOn(key -> key.startsWith("bookend") && !PROPERTIES.contains(withoutIndexes(key)))
                        .as("unknown keys in %s", page)
                        .isEmpty();
            }
        }
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyNameInBackticksIsAPropertyOrAMetric(Page page) {
        String code = String.join(" ", Page.find("`([^`]+)`", page.prose())) + " " + page.blocks("properties");

        assertThat(Page.find("(?<![\\w./])(bookend\\.[\\w.\\[\\]-]*)", code))
                .filteredOn(name -> !isKnown(withoutIndexes(name)))
                .as("unknown names in %s", page)
                .isEmpty();
    }

    @ParameterizedTest
    @MethodSource("pages")
    void everyRelativeLinkResolves(Page page) {
        assertThat(page.links())
                .filteredOn(link -> !link.matches("\\w+:.*") && !resolves(page, link))
                .as("broken links in %s", page)
                .isEmpty();
    }

    @Test
    void theChecksHaveSomethingToCheckAndCanFail() {
        Page page = new Page(Page.ROOT.resolve("docs/transactions.md"));

        assertThat(List.of(page.blocks("java"), page.blocks("yaml"), page.links()))
                .noneMatch(List::isEmpty);
        assertThat(isExcerpt(withoutIndentation("no code"))).isFalse();
        assertThat(isKnown("bookend.timing.slow")).isFalse();
        assertThat(resolves(page, "lifecycle.md#nowhere")).isFalse();
        assertThat(resolves(page, "nowhere.md")).isFalse();
    }

    private static boolean isExcerpt(String block) {
        return SOURCES.stream().anyMatch(source -> source.contains(block));
    }

    /** A prefix, such as bookend.timing, stands for what is under it. */
    private static boolean isKnown(String name) {
        String prefix = name.endsWith(".") ? name : name + ".";
        return Stream.concat(PROPERTIES.stream(), METRICS.stream()).anyMatch(known -> (known + ".").startsWith(prefix));
    }

    private static boolean resolves(Page page, String link) {
        String[] parts = link.split("#", 2);
        Path target = parts[0].isEmpty() ? page.file() : page.file().resolveSibling(parts[0]);
        return Files.exists(target)
                && (parts.length == 1 || new Page(target).anchors().contains(parts[1]));
    }

    /** And without the name of a task. */
    private static String withoutIndexes(String key) {
        return key.replaceFirst("(?<=^bookend\\.durable\\.tasks\\.)[\\w-]+\\.", "")
                .replaceAll("\\[\\d*]", "");
    }

    /** And without the word that an example's class has only because it is nested in a test. */
    private static String withoutIndentation(String code) {
        return code.lines()
                .map(line -> line.strip().replaceFirst("^static class ", "class "))
                .collect(Collectors.joining("\n", "\n", "\n"));
    }
}
