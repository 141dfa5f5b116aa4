package dev.bookend.benchmark;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * The rounds of one scenario, as a Markdown table. A JVM counts with the median of its rounds, and a contender with the
 * median and the range of its JVMs.
 */
final class Results {

    /** For each contender its JVMs, and for each JVM its rounds. */
    private final Map<Contender, List<List<Round>>> jvms = new EnumMap<>(Contender.class);

    void addJvm(Contender contender, List<Round> rounds) {
        jvms.computeIfAbsent(contender, key -> new ArrayList<>()).add(rounds);
    }

    void print(PrintStream out) {
        out.println("| Contender | Requests/s | Beside bare | p99, ms | CPU, us | Bytes allocated | Compiling, % |");
        out.println("|---|---|---|---|---|---|---|");
        for (Contender contender : jvms.keySet()) {
            out.printf(
                    "| %s | %s | %s | %s | %s | %s | %.0f |%n",
                    Options.label(contender),
                    spread(contender, Round::throughput).format("%.0f"),
                    contender != Contender.BARE ? ratio(contender, Contender.BARE) : "",
                    spread(contender, Round::p99Millis).format("%.1f"),
                    spread(contender, Round::cpuMicros).format("%.1f"),
                    spread(contender, Round::bytes).format("%.0f"),
                    spread(contender, Round::compilerPercent).median());
        }
        for (Contender other : List.of(Contender.FILTER, Contender.LOGBOOK)) {
            if (jvms.containsKey(Contender.BOOKEND) && jvms.containsKey(other)) {
                out.printf("%nbookend beside %s: %s%n", Options.label(other), ratio(Contender.BOOKEND, other));
            }
        }
    }

    private Spread spread(Contender contender, ToDoubleFunction<Round> figure) {
        return Spread.of(of(contender).stream().mapToDouble(rounds -> median(rounds, figure)));
    }

    /** Of throughput. Each JVM is set beside the one that it took turns with, since the machine's speed drifts. */
    private String ratio(Contender contender, Contender other) {
        if (!jvms.containsKey(other)) {
            return "";
        }
        return Spread.of(IntStream.range(0, of(contender).size())
                        .mapToDouble(i -> median(of(contender).get(i), Round::throughput)
                                / median(of(other).get(i), Round::throughput)))
                .format("%.2f");
    }

    private List<List<Round>> of(Contender contender) {
        return Objects.requireNonNull(jvms.get(contender));
    }

    private static double median(List<Round> rounds, ToDoubleFunction<Round> figure) {
        return Spread.of(rounds.stream().mapToDouble(figure)).median();
    }
}
