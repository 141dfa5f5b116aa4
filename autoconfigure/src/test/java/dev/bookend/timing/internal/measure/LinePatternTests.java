package dev.bookend.timing.internal.measure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.entry;

import dev.bookend.timing.LogLine;
import dev.bookend.timing.internal.line.LinePattern;
import dev.bookend.timing.internal.line.LogFields;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LinePatternTests {

    private final LogFields fields = new LogFields(List.of());

    @Test
    void keysAreFilledInAndThoseThatDoNotApplyAreADash() {
        fields.add("method", "GET");
        fields.add("duration_ms", 12.4);

        assertThat(format("{method} took {duration_ms} ms, {tx}\n")).isEqualTo("GET took 12.4 ms, -");
    }

    @Test
    void spansAndTagsGoByTheNamesThatTheApplicationGaveThem() {
        SpansAndTags spansAndTags = new SpansAndTags();
        spansAndTags.tag("order.id", 7);
        spansAndTags.tag("status", "paid");
        fields.add("status", 200);
        fields.addSpan("db", 2_000_000);
        spansAndTags.snapshot().addTo(fields);

        assertThat(format("{status} {tag:status} {tag:order.id} {span:db} {tag:none}"))
                .isEqualTo("200 paid 7 2.0 -");
    }

    @Test
    void doubledBracesAreText() {
        fields.add("status", 200);

        assertThat(format("{{{status}}} {{path}}")).isEqualTo("{200} {path}");
    }

    @Test
    void aValueStaysOneValueWhetherOrNotThePatternQuotesIt() {
        LinePattern pattern = LinePattern.parse("bare={user} quoted=\"{user}\" again={user}");
        Random random = new Random(6);
        for (int i = 0; i < 1000; i++) {
            String user = LogfmtTests.awkward(random, 12);
            LogFields line = new LogFields(List.of());
            line.add("user", user);

            assertThat(LogLine.parse(pattern.format(line)))
                    .containsExactly(entry("bare", user), entry("quoted", user), entry("again", user));
        }
    }

    @ParameterizedTest
    @CsvSource({
        "{method} {path, The { at character 10 is not closed",
        "method}, The } at character 7 closes nothing",
        "'{method}\n{path}', line break at character 9",
        "%m %U, has no key in braces"
    })
    void aMistakeIsNamedBesideAnExample(String pattern, String mistake) {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> LinePattern.parse(pattern))
                .withMessageContaining(mistake)
                .withMessageContaining("Use a pattern such as");
    }

    @ParameterizedTest
    @CsvSource({"{duration}", "{}", "{tag:}"})
    void anUnknownKeyIsNamedAndTheValidOnesAreListed(String key) {
        assertThatIllegalStateException()
                .isThrownBy(() -> LinePattern.parse("{tx} " + key).withKeys(List.of("tx")))
                .withMessageContainingAll(key + " is not a key", "The valid keys are method, path", "tx, span:<name>");
    }

    @Test
    void anyPatternIsEitherRefusedWithAnExampleOrMakesOneLine() {
        List<String> pieces = List.of("{", "}", "{{", "}}", "\"", " ", "\n", "path", "{path}", "{path}", "tag:", "%s");
        fields.add("path", "/a\nb");
        Random random = new Random(6);
        int accepted = 0;
        for (int i = 0; i < 3000; i++) {
            StringBuilder pattern = new StringBuilder();
            random.ints(random.nextInt(7), 0, pieces.size()).forEach(piece -> pattern.append(pieces.get(piece)));
            try {
                assertThat(format(pattern.toString())).doesNotContain("\n");
                accepted++;
            } catch (IllegalArgumentException ex) {
                assertThat(ex).hasMessageContaining("Use a pattern such as");
            }
        }
        assertThat(accepted).isBetween(100, 2900);
    }

    private String format(String pattern) {
        return LinePattern.parse(pattern).format(fields);
    }
}
