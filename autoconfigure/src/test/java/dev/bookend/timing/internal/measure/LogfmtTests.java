package dev.bookend.timing.internal.measure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import dev.bookend.timing.LogLine;
import dev.bookend.timing.RequestTiming;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogFields;
import dev.bookend.timing.internal.line.Logfmt;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class LogfmtTests {

    private static final String AWKWARD = " \"\\=\n\r\t\0\u001b\u007f\u0085\u00a0\u2028\u2029\u202e\ud83d\ude00{}.aé_";

    static String awkward(Random random, int longest) {
        StringBuilder text = new StringBuilder();
        for (int i = random.nextInt(longest); i > 0; i--) {
            text.append(
                    random.nextInt(5) > 0 ? AWKWARD.charAt(random.nextInt(AWKWARD.length())) : (char) random.nextInt());
        }
        return text.toString();
    }

    @Test
    void anyTagComesBackAsExactlyOneKeyWithItsValue() {
        Random random = new Random(6);
        for (int i = 0; i < 2000; i++) {
            String value = awkward(random, i % 10 == 0 ? 400 : 12);
            SpansAndTags spansAndTags = new SpansAndTags();
            spansAndTags.tag(awkward(random, 8), value);
            LogFields fields = new LogFields(List.of());
            fields.add("status", 200);
            spansAndTags.snapshot().addTo(fields);

            assertThat(LogLine.parse(fields.toLogfmt()).values()).containsExactly("200", LogValues.cut(value));
            assertThat((String) Logfmt.field(value)).doesNotContainPattern("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");
        }
    }

    @Test
    void lettersOfAnyScriptStayReadable() {
        assertThat(tagged("Zoë 東京 🎭")).isEqualTo("key=\"Zoë 東京 🎭\"");
    }

    @Test
    void aCutDoesNotSplitACharacter() {
        assertThat(LogValues.cut("🎭".repeat(200))).isEqualTo("🎭".repeat(126) + "...");
    }

    @Test
    void durationsHaveOneDecimalHoweverLongTheyAre() {
        assertThat(tagged(LogValues.millis(49_999))).isEqualTo("key=0.0");
        assertThat(tagged(LogValues.millis(12_350_000))).isEqualTo("key=12.4");
        assertThat(tagged(LogValues.millis(Duration.ofDays(2).toNanos()))).isEqualTo("key=172800000.0");
    }

    @Test
    void numbersOfTheApplicationKeepTheirDigits() {
        assertThat(tagged(19.95)).isEqualTo("key=19.95");
        assertThat(tagged(-0.5)).isEqualTo("key=-0.5");
        assertThat(tagged(1e300)).isEqualTo("key=1.0E300");
        assertThat(tagged(new BigDecimal("10.50"))).isEqualTo("key=10.50");
        assertThat(tagged(new AtomicLong(7))).isEqualTo("key=7");
    }

    @Test
    void aNumberWithItsOwnToStringIsText() {
        BigDecimal sly = new BigDecimal(1) {
            @Override
            public String toString() {
                return "1 status=200";
            }
        };

        assertThat(tagged(sly)).isEqualTo("key=\"1 status=200\"");
    }

    @Test
    void aValueWhoseToStringFailsIsShownAsItsClass() {
        assertThat(tagged(new Unprintable())).isEqualTo("key=" + Unprintable.class.getName());
    }

    @Test
    void aTagIsReadAtOnceReplacedByTheNextAndRemovedByNull() {
        SpansAndTags spansAndTags = new SpansAndTags();
        StringBuilder changing = new StringBuilder("before");
        spansAndTags.tag("read", changing);
        changing.append(" and after");
        spansAndTags.tag("replaced", 1);
        spansAndTags.tag("replaced", 2);
        spansAndTags.tag("removed", 1);
        spansAndTags.tag("removed", null);

        assertThat(lineOf(spansAndTags)).isEqualTo("read=before replaced=2");
    }

    @Test
    void aTagDoesNotShadowASpan() {
        SpansAndTags spansAndTags = new SpansAndTags();
        spansAndTags.tag("db_ms", "mine");
        spansAndTags.span("db").close();

        assertThat(LogLine.parse(lineOf(spansAndTags))).containsKey("db_ms").contains(entry("app_db_ms", "mine"));
    }

    @Test
    void anOpenSpanCountsUntilNowAndASecondCloseAddsNothing() {
        SpansAndTags spansAndTags = new SpansAndTags();
        long start = System.nanoTime();
        RequestTiming.Span span = spansAndTags.span("db");
        assertThat(spansAndTags.spans().get("db")).isBetween(0L, System.nanoTime() - start);

        span.close();
        Map<String, Long> closed = spansAndTags.spans();
        span.close();

        assertThat(spansAndTags.spans()).isEqualTo(closed);
    }

    private static String tagged(Object value) {
        SpansAndTags spansAndTags = new SpansAndTags();
        spansAndTags.tag("key", value);
        return lineOf(spansAndTags);
    }

    private static String lineOf(SpansAndTags spansAndTags) {
        LogFields fields = new LogFields(List.of());
        spansAndTags.snapshot().addTo(fields);
        return fields.toLogfmt();
    }

    static class Unprintable {

        @Override
        public String toString() {
            throw new IllegalStateException("not loaded");
        }
    }
}
