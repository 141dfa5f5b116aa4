package dev.bookend.benchmark;

import dev.bookend.benchmark.probe.Probe;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.util.FileSystemUtils;

/** Runs the contenders side by side, one JVM of each at a time, and puts them under load in turns. */
public final class Benchmark {

    private static final int WARM_UP_STEP = 2;
    private static final double WARM_COMPILER_PERCENT = 10;

    private final PrintStream out;
    private final List<Contender> contenders;
    private final List<Scenario> scenarios;
    private final int jvms;
    private final int warmUp;
    private final int rounds;
    private final int seconds;
    private final int connections;
    private final int starts;
    private final int profile;
    private final Map<Scenario, Results> results = new EnumMap<>(Scenario.class);

    private Benchmark(Options options, PrintStream out) {
        this.out = out;
        contenders = options.choice("--contenders", Contender.class);
        scenarios = options.choice("--scenarios", Scenario.class);
        jvms = options.number("--jvms", 0);
        warmUp = options.number("--warm-up", 1);
        rounds = options.number("--rounds", 1);
        seconds = options.number("--seconds", 1);
        connections = options.number("--connections", 1);
        starts = options.number("--starts", 0);
        profile = options.number("--profile", 0);
        out.printf(
                "Java %s, %d processors%n%s%n",
                Runtime.version(), Runtime.getRuntime().availableProcessors(), options);
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Options options = new Options(
                args,
                "--contenders=all",
                "--scenarios=all",
                "--jvms=3",
                "--warm-up=26",
                "--rounds=3",
                "--seconds=2",
                "--connections=16",
                "--starts=7",
                "--profile=0");
        new Benchmark(options, System.out).run();
    }

    private void run() throws IOException, InterruptedException {
        if (profile > 0) {
            for (Contender contender : contenders) {
                profile(contender);
            }
            return;
        }
        for (int jvm = 1; jvm <= jvms; jvm++) {
            out.printf("%nJVM %d of %d%n", jvm, jvms);
            measureOneJvmOfEach();
        }
        results.forEach((scenario, table) -> {
            out.printf("%n## %s%n%n", Options.label(scenario));
            table.print(out);
        });
        if (starts > 0) {
            measureStartUp();
        }
    }

    private void measureOneJvmOfEach() throws IOException, InterruptedException {
        List<Entrant> entrants = new ArrayList<>();
        try {
            for (Contender contender : contenders) {
                if (scenarios.stream().anyMatch(scenario -> scenario.includes(contender))) {
                    entrants.add(new Entrant(contender, contender.start(Server.MANY_COMPILERS)));
                }
            }
            for (Scenario scenario : scenarios) {
                measure(
                        scenario,
                        entrants.stream()
                                .filter(entrant -> scenario.includes(entrant.contender()))
                                .toList());
            }
        } finally {
            entrants.forEach(entrant -> entrant.server().close());
        }
        for (Entrant entrant : entrants) {
            FileSystemUtils.deleteRecursively(entrant.server().directory());
        }
    }

    private void measure(Scenario scenario, List<Entrant> entrants) throws IOException, InterruptedException {
        Map<Contender, List<Round>> measured = new EnumMap<>(Contender.class);
        for (Entrant entrant : entrants) {
            checkLog(entrant, warmUp(entrant, scenario));
        }
        List<Entrant> order = new ArrayList<>(entrants);
        for (int round = 0; round < rounds; round++) {
            for (Entrant entrant : order) {
                measured.computeIfAbsent(entrant.contender(), key -> new ArrayList<>())
                        .add(load(entrant, scenario, seconds));
            }
            Collections.reverse(order);
        }
        measured.forEach((contender, own) -> {
            results.computeIfAbsent(scenario, key -> new Results()).addJvm(contender, own);
            out.printf(
                    "%-6s %-10s requests/s %s%n",
                    Options.label(scenario),
                    Options.label(contender),
                    own.stream().map(round -> Math.round(round.throughput())).toList());
        });
    }

    /** Until the JIT compiler is nearly idle, on few connections, so that it gets its share of a small machine. */
    private Round warmUp(Entrant entrant, Scenario scenario) throws IOException, InterruptedException {
        if (scenario == Scenario.PAGE) {
            // The first page can take longer than a whole step.
            entrant.server().get(scenario.path(entrant.contender()));
        }
        for (int spent = 0; spent < warmUp; spent += WARM_UP_STEP) {
            Round step = Wrk.run(entrant.server(), entrant.contender(), scenario, 2, WARM_UP_STEP);
            if (step.compilerPercent() < WARM_COMPILER_PERCENT) {
                break;
            }
        }
        return load(entrant, scenario, seconds);
    }

    private Round load(Entrant entrant, Scenario scenario, int duration) throws IOException, InterruptedException {
        return Wrk.run(entrant.server(), entrant.contender(), scenario, connections, duration);
    }

    /** A contender whose log is off by mistake would win. */
    private static void checkLog(Entrant entrant, Round round) throws IOException {
        long lines = 0;
        try (Stream<Path> logs = Files.list(entrant.server().directory().resolve("logs"))) {
            for (Path log : logs.toList()) {
                try (Stream<String> text = Files.lines(log)) {
                    lines += text.filter(line -> line.contains("/shows/7")).count();
                }
            }
        }
        if (entrant.contender().logsRequests() ? lines < round.requests() : lines > 0) {
            throw new IllegalStateException(
                    "%s logged %d lines for %d requests".formatted(entrant.contender(), lines, round.requests()));
        }
    }

    private void measureStartUp() throws IOException, InterruptedException {
        List<Contender> order = new ArrayList<>(List.of(Contender.BARE, Contender.CONTROL, Contender.BOOKEND));
        Map<Contender, List<Long>> millis = new EnumMap<>(Contender.class);
        for (int start = 0; start < starts; start++) {
            for (Contender contender : order) {
                try (Server server = contender.start()) {
                    millis.computeIfAbsent(contender, key -> new ArrayList<>())
                            .add(server.startUp().toMillis());
                }
            }
            Collections.rotate(order, 1);
        }
        double bare = spread(Objects.requireNonNull(millis.get(Contender.BARE))).median();
        out.printf("%n## start-up%n%n| Contender | To the first response, ms | Beside bare |%n|---|---|---|%n");
        millis.forEach((contender, own) -> out.printf(
                "| %s | %s | %.3f |%n",
                Options.label(contender),
                spread(own).format("%.0f"),
                spread(own).median() / bare));
    }

    private static Spread spread(List<Long> values) {
        return Spread.of(values.stream().mapToDouble(Long::doubleValue));
    }

    private void profile(Contender contender) throws IOException, InterruptedException {
        // An allocation is sampled whenever a thread needs a new buffer, so those are kept small and even.
        try (Server server = contender.start(
                Server.MANY_COMPILERS,
                "-XX:TLABSize=64k",
                "-XX:-ResizeTLAB",
                "-XX:+UnlockDiagnosticVMOptions",
                "-XX:+DebugNonSafepoints")) {
            Entrant entrant = new Entrant(contender, server);
            for (Scenario scenario : scenarios) {
                if (scenario.includes(contender)) {
                    // Starting the recorder for the first time makes the JVM throw its compiled code away.
                    server.get("/probe/record?seconds=1");
                    warmUp(entrant, scenario);
                    server.get("/probe/record?seconds=" + profile);
                    Round round = load(entrant, scenario, profile + 2);
                    Path recording = server.directory().resolve(Options.label(scenario) + ".jfr");
                    Files.move(server.directory().resolve(Probe.RECORDING), recording);
                    out.printf("%n## %s, %s: %s%n", Options.label(contender), Options.label(scenario), recording);
                    new Profile(recording).print(out, round);
                }
            }
        }
    }

    private record Entrant(Contender contender, Server server) {}
}
