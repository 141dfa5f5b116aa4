package dev.bookend.released;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.config.Property;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.servlet.ServletContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.context.annotation.ImportCandidates;

/** Holds what users rely on and japicmp cannot see. The released names are in {@code config/released/names.txt}. */
class ReleasedNamesTests {

    private static final Path ROOT = Path.of(System.getProperty("bookend.root"));

    @Test
    void everyReleasedPropertyMetricLogKeyAndFilterIsStillThere() throws IOException {
        List<String> released = Files.readAllLines(ROOT.resolve("config/released/names.txt"));
        assertThat(released).isNotEmpty();

        try (TestApp app = Traffic.application().start()) {
            // On a busy machine, one round may not do: a request can be reported as stuck before it has a handler.
            Wait.untilAsserted(() -> {
                app.bean(Traffic.class).send(app);
                assertNoneIsGone(released, namesIn(app));
            });

            // For scripts/record-release.
            Files.write(Path.of("target", "names.txt"), namesIn(app));
        }
    }

    @Test
    void aSwitchOverTheReleasedFailureReasonsIsStillExhaustive() {
        assertThat(FailureReason.values())
                .as("FailureReason is released, and a new constant breaks users' exhaustive switches")
                .extracting(FailureReason::name)
                .containsExactly("STATUS", "EXCEPTION", "BINDING_ERRORS", "MARKED", "COMMIT");
    }

    private static void assertNoneIsGone(List<String> released, Set<String> present) {
        List<String> gone =
                released.stream().filter(name -> !present.contains(name)).toList();
        assertThat(gone)
                .withFailMessage(
                        "These released names are gone or have changed. Users rely on them, so put them back:%n  %s%n",
                        String.join("\n  ", gone))
                .isEmpty();
    }

    private static Set<String> namesIn(TestApp app) {
        Set<String> names = new TreeSet<>();
        Property.all().forEach(property -> names.add("property " + property.name() + " " + typeOf(property)));
        ImportCandidates.load(AutoConfiguration.class, null).getCandidates().stream()
                .filter(name -> name.startsWith("dev.bookend.") && !name.contains(".internal."))
                .forEach(name -> names.add("auto-configuration " + name));
        app.bean(MeterRegistry.class).getMeters().stream()
                .map(Meter::getId)
                .filter(meter -> meter.getName().startsWith("bookend."))
                .flatMap(ReleasedNamesTests::namesOf)
                .forEach(names::add);
        app.logs().events(event -> event.getLoggerName().startsWith("dev.bookend.")).stream()
                .filter(event -> event.getKeyValuePairs() != null)
                .flatMap(ReleasedNamesTests::namesOf)
                .forEach(names::add);
        app.bean(ServletContext.class).getFilterRegistrations().keySet().stream()
                .filter(filter -> filter.startsWith("bookend"))
                .forEach(filter -> names.add("filter " + filter));
        return names;
    }

    /** Without the place of one of our own types, which is free to move. */
    private static String typeOf(Property property) {
        return property.type().replaceAll("dev\\.bookend\\.[\\w.$]*[.$]", "");
    }

    private static Stream<String> namesOf(Meter.Id meter) {
        String name = "metric " + meter.getName();
        return Stream.concat(
                Stream.of(name + " " + meter.getType().name().toLowerCase(Locale.ROOT)),
                meter.getTags().stream().map(tag -> name + " tag " + tag.getKey()));
    }

    /** A key counts only if it is both a structured field and in the message. */
    private static Stream<String> namesOf(ILoggingEvent event) {
        String message = " " + event.getFormattedMessage();
        Stream<String> keys = event.getKeyValuePairs().stream()
                .map(field -> field.key)
                .filter(key -> message.contains(" " + key + "=") && !key.startsWith(Traffic.FILLER));
        Stream<String> mdc = event.getMDCPropertyMap().keySet().stream().map(key -> "mdc " + key);
        return Stream.concat(keys, mdc).map(key -> "log " + event.getLoggerName() + " " + key);
    }
}
