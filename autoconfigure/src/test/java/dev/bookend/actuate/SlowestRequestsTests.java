package dev.bookend.actuate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.actuate.BookendReport.Finished;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SlowestRequestsTests {

    private Instant now = Instant.parse("2026-01-01T12:00:00Z");

    private final InstantSource time = () -> now;

    private final SlowestRequests slowest = new SlowestRequests(time.withZone(ZoneOffset.UTC));

    @Test
    void theListIsAlwaysTheTwentySlowestOfTheLastFifteenMinutes() {
        Random random = new Random(6);
        List<List<Double>> minutes = new ArrayList<>();
        for (int minute = 0; minute < 100; minute++) {
            List<Double> durations = random.doubles(random.nextInt(60), 0, 1 + random.nextInt(1000))
                    .boxed()
                    .toList();
            durations.forEach(this::offer);
            minutes.add(durations);

            assertThat(slowest.list())
                    .extracting(Finished::durationMs)
                    .isEqualTo(minutes.subList(Math.max(0, minute - 14), minute + 1).stream()
                            .flatMap(List::stream)
                            .sorted(Comparator.reverseOrder())
                            .limit(20)
                            .toList());
            now = now.plus(Duration.ofMinutes(1));
        }
    }

    @Test
    void aFullMinuteTurnsFasterRequestsAwayAndAQuietQuarterOfAnHourEmptiesTheList() {
        for (int i = 0; i < 30; i++) {
            offer(100 + i);
        }
        assertThat(slowest.admits(5)).isFalse();

        now = now.plus(Duration.ofMinutes(15));

        assertThat(slowest.admits(5)).isTrue();
        assertThat(slowest.list()).isEmpty();
    }

    private void offer(double millis) {
        if (slowest.admits(millis)) {
            slowest.add(
                    new Finished("", "id", "GET", "/", null, null, 200, millis, false, null, null, Map.of(), Map.of()));
        }
    }
}
