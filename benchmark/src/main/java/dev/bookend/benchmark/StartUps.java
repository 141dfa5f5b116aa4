package dev.bookend.benchmark;

import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** Starts the application with and without Bookend, in turns, and times each start. */
final class StartUps {

    private final Map<Contender, List<Double>> millis = new EnumMap<>(Contender.class);

    StartUps(int starts) throws IOException, InterruptedException {
        List<Contender> order = new ArrayList<>(List.of(Contender.BARE, Contender.CONTROL, Contender.BOOKEND));
        for (int start = 0; start < starts; start++) {
            for (Contender contender : order) {
                try (Server server = contender.start()) {
                    millis.computeIfAbsent(contender, key -> new ArrayList<>())
                            .add(server.startUp().toNanos() / 1e6);
                }
            }
            Collections.rotate(order, 1);
        }
    }

    /** Each start is set beside the bare one of its turn, since the machine's speed drifts. */
    void print(PrintStream out) {
        List<Double> bare = Objects.requireNonNull(millis.get(Contender.BARE));
        out.printf("| Contender | To the first response, ms | Beside bare |%n|---|---|---|%n");
        millis.forEach((contender, own) -> {
            Spread time = Spread.of(own.stream().mapToDouble(Double::doubleValue));
            Spread ratio = Spread.of(IntStream.range(0, own.size()).mapToDouble(i -> own.get(i) / bare.get(i)));
            out.printf(
                    "| %s | %s | %s |%n",
                    Options.label(contender),
                    time.format("%.0f"),
                    contender != Contender.BARE ? ratio.format("%.3f") : "");
        });
    }
}
