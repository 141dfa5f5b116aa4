package dev.bookend.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Logs;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

class WarnOnceTests {

    private final WarnOnce warnings = new WarnOnce(LoggerFactory.getLogger(WarnOnceTests.class), 3, "Over {}");

    @Test
    void eachSubjectIsWarnedOfOnce() {
        try (Logs logs = Logs.collect()) {
            IntStream.range(0, 1000)
                    .parallel()
                    .forEach(index -> warnings.about("cookie", index % 2).log("Cookie {}", index % 2));

            assertThat(logs.warnings()).containsExactlyInAnyOrder("Cookie 0", "Cookie 1");
        }
    }

    @Test
    void pastTheLimitOneWarningStandsForTheRest() {
        try (Logs logs = Logs.collect()) {
            IntStream.range(0, 10).forEach(index -> warnings.about(index).log("Cookie {}", index));

            assertThat(logs.warnings()).containsExactly("Cookie 0", "Cookie 1", "Cookie 2", "Over 3");
        }
    }
}
