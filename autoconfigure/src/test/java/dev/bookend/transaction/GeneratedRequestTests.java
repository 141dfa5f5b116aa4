package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Runs seeded handlers with a fault at a random step. {@code -Dcases=20000} spreads so many over every set-up,
 * {@code -Dset-up} picks among those by a pattern, {@code -Dseed} gives the first seed, and {@code -Dfailures} says
 * after how many failures a set-up stops.
 */
class GeneratedRequestTests {

    private static final int SAMPLE = 120;

    static Stream<GeneratedSetUp> inMemory() {
        return setUps(new GeneratedSetUp(
                EntryDatabase.H2,
                GeneratedSetUp.Manager.JPA_OPEN_IN_VIEW,
                true,
                Runtime.version().feature() >= 21));
    }

    static Stream<GeneratedSetUp> onServers() {
        return Stream.of(
                        new GeneratedSetUp(EntryDatabase.POSTGRESQL, GeneratedSetUp.Manager.HIBERNATE, true, false),
                        new GeneratedSetUp(EntryDatabase.MARIADB, GeneratedSetUp.Manager.JDBC, false, false))
                .flatMap(GeneratedRequestTests::setUps);
    }

    private static Stream<GeneratedSetUp> setUps(GeneratedSetUp sample) {
        return Integer.getInteger("cases") != null ? GeneratedSetUp.all(sample.database()) : Stream.of(sample);
    }

    @ParameterizedTest
    @MethodSource("inMemory")
    void everyRequestHasOneOutcome(GeneratedSetUp setUp) throws SQLException {
        assumeTrue(Pattern.compile(System.getProperty("set-up", ""))
                .matcher(setUp.toString())
                .find());
        long setUps = inMemory().count() + onServers().count();
        long cases = (Long.getLong("cases", SAMPLE * setUps) + setUps - 1) / setUps;
        long first =
                Long.getLong("seed", 1_000_000L * Math.floorMod(setUp.toString().hashCode(), 1000));
        Map<GeneratedCase, String> failures = new LinkedHashMap<>();
        try (GeneratedInvariants invariants = new GeneratedInvariants(setUp)) {
            for (long seed = first;
                    seed < first + cases && failures.size() < Integer.getInteger("failures", 1);
                    seed++) {
                GeneratedCase generated = GeneratedCase.of(seed);
                String violation = invariants.violation(generated);
                if (violation != null) {
                    GeneratedCase shortest = shrink(generated, violation.split(" \\(")[0], invariants);
                    failures.putIfAbsent(shortest, "Seed %d: %s%n  Shortest: %s".formatted(seed, violation, shortest));
                }
            }
            System.out.println(setUp + ": " + invariants.endings);

            assertThat(failures)
                    .withFailMessage(() -> setUp + "\n" + String.join("\n", failures.values()))
                    .isEmpty();
            assertThat(invariants.endings).containsKeys("committed", "rolled_back", "commit_failed");
        }
    }

    @Tag("services")
    @ParameterizedTest
    @MethodSource("onServers")
    void everyRequestHasOneOutcomeOnAServer(GeneratedSetUp setUp) throws SQLException {
        everyRequestHasOneOutcome(setUp);
    }

    private static GeneratedCase shrink(GeneratedCase failing, String invariant, GeneratedInvariants invariants) {
        for (GeneratedCase simpler : failing.simpler().toList()) {
            if (String.valueOf(invariants.violation(simpler)).startsWith(invariant)) {
                return shrink(simpler, invariant, invariants);
            }
        }
        return failing;
    }
}
