package dev.bookend.benchmark;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/** One scenario, as a Markdown table. A contender counts with the median and the range of its JVMs. */
final class Results {

    private final Map<Contender, List<Jvm>> jvms = new EnumMap<>(Contender.class);

    void addJvm(Contender contender, Round allRounds, double bytesPerRequest) {
        jvms.computeIfAbsent(contender, key -> new ArrayList<>()).add(new Jvm(allRounds, bytesPerRequest));
    }

    void print(PrintStream out) {
        Contender baseline = jvms.keySet().iterator().next();
        out.printf(
                "| Contender | Requests/s | Beside %s | p99, ms | CPU, us | CPU beside it | Bytes allocated |"
                        + " Compiling, %% |%n",
                Options.label(baseline));
        out.println("|---|---|---|---|---|---|---|---|");
        for (Contender contender : jvms.keySet()) {
            out.printf(
                    "| %s | %s | %s | %s | %s | %s | %s | %.0f |%n",
                    Options.label(contender),
                    spread(contender, Round::throughput).format("%.0f"),
                    contender != baseline ? ratio(contender, baseline, Round::throughput) : "",
                    spread(contender, Round::p99Millis).format("%.1f"),
                    spread(contender, Round::cpuMicros).format("%.1f"),
                    contender != baseline ? ratio(contender, baseline, Round::cpuMicros) : "",
                    Spread.of(of(contender).stream().mapToDouble(Jvm::bytes)).format("%.0f"),
                    spread(contender, Round::compilerPercent).median());
        }
        for (Contender other : List.of(Contender.FILTER, Contender.LOGBOOK, Contender.TRANSACTIONAL_HANDLER)) {
            for (Contender ours : List.of(Contender.BOOKEND, Contender.SAMPLED, Contender.ONE_COMMIT)) {
                if (jvms.containsKey(ours) && jvms.containsKey(other)) {
                    out.printf(
                            "%n%s beside %s: %s%n",
                            Options.label(ours), Options.label(other), ratio(ours, other, Round::throughput));
                }
            }
        }
    }

    private Spread spread(Contender contender, ToDoubleFunction<Round> figure) {
        return Spread.of(of(contender).stream().mapToDouble(jvm -> figure.applyAsDouble(jvm.load())));
    }

    /** Each JVM is set beside the one that it took turns with, since the machine's speed drifts. */
    private String ratio(Contender contender, Contender other, ToDoubleFunction<Round> figure) {
        return Spread.of(IntStream.range(0, of(contender).size())
                        .mapToDouble(
                                i -> figure.applyAsDouble(of(contender).get(i).load())
                                        / figure.applyAsDouble(of(other).get(i).load())))
                .format("%.2f");
    }

    private List<Jvm> of(Contender contender) {
        return Objects.requireNonNull(jvms.get(contender));
    }

    private record Jvm(Round load, double bytes) {}
}
