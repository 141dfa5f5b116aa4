package dev.bookend.benchmark;

import dev.bookend.benchmark.probe.Probe;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.springframework.util.FileSystemUtils;

/** Runs the contenders side by side, one JVM of each at a time, and puts them under load in turns. */
public final class Benchmark {

    private final PrintStream out;
    private final List<Contender> contenders;
    private final List<Scenario> scenarios;
    private final int jvms;
    private final Duration warmUp;
    private final int rounds;
    private final Duration roundTime;
    private final int connections;
    private final int starts;
    private final int profile;
    private final Map<Scenario, Results> results = new EnumMap<>(Scenario.class);

    private Benchmark(Options options, PrintStream out) {
        this.out = out;
        scenarios = options.choice("--scenarios", Scenario.class);
        contenders = thoseThatRun(options.choice("--contenders", Contender.class), scenarios, out);
        jvms = options.number("--jvms", 0);
        warmUp = Duration.ofSeconds(options.number("--warm-up", 1));
        rounds = options.number("--rounds", 1);
        roundTime = Duration.ofMillis(options.number("--round-ms", 100));
        connections = options.number("--connections", 1);
        starts = options.number("--starts", 0);
        profile = options.number("--profile", 0);
        out.printf(
                "Java %s, %d processors%n%s%n",
                Runtime.version(), Runtime.getRuntime().availableProcessors(), options);
    }

    private static List<Contender> thoseThatRun(List<Contender> chosen, List<Scenario> scenarios, PrintStream out) {
        List<Contender> running = new ArrayList<>();
        for (Contender contender : chosen) {
            if (scenarios.stream().anyMatch(scenario -> scenario.includes(contender))) {
                running.add(contender);
            } else {
                out.printf("Leaving out %s, which runs none of the scenarios%n", Options.label(contender));
            }
        }
        if (running.isEmpty()) {
            throw new IllegalArgumentException("None of the --contenders runs any of the --scenarios");
        }
        return running;
    }

    public static void main(String[] args) throws IOException, InterruptedException {
        Options options = new Options(
                args,
                "--contenders=all",
                "--scenarios=all",
                "--jvms=3",
                "--warm-up=180",
                "--rounds=40",
                "--round-ms=280",
                "--connections=16",
                "--starts=21",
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
            for (Application application : Application.values()) {
                measureOneJvmOfEach(application);
            }
        }
        results.forEach((scenario, table) -> {
            out.printf("%n## %s%n%n", Options.label(scenario));
            table.print(out);
        });
        if (starts > 0) {
            StartUps startUps = new StartUps(starts);
            out.printf("%n## start-up%n%n");
            startUps.print(out);
        }
    }

    private void measureOneJvmOfEach(Application application) throws IOException, InterruptedException {
        List<Entrant> entrants = new ArrayList<>();
        try {
            for (Contender contender : contenders) {
                if (contender.application == application) {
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

    /** In many short rounds: the speed of a shared machine drifts within seconds, and this spreads that evenly. */
    private void measure(Scenario scenario, List<Entrant> entrants) throws IOException, InterruptedException {
        for (Entrant entrant : entrants) {
            if (scenario.job == null) {
                entrant.checkLog(scenario);
            }
            if (!entrant.warmUp(scenario, connections, warmUp)) {
                out.printf("The warm-up of %s was cut short. Raise --warm-up%n", Options.label(entrant.contender()));
            }
        }
        Map<Contender, List<Round>> measured = new EnumMap<>(Contender.class);
        List<Entrant> order = new ArrayList<>(entrants);
        for (int round = 0; round < rounds; round += scenario.stretch()) {
            for (Entrant entrant : order) {
                measured.computeIfAbsent(entrant.contender(), key -> new ArrayList<>())
                        .add(entrant.load(scenario, connections, roundTime.multipliedBy(scenario.stretch())));
            }
            Collections.reverse(order);
        }
        for (Entrant entrant : entrants) {
            Round all = Round.sum(measured.getOrDefault(entrant.contender(), List.of()));
            double bytes = entrant.bytesPerRequest(scenario);
            results.computeIfAbsent(scenario, key -> new Results()).addJvm(entrant.contender(), all, bytes);
            out.printf(
                    "%-12s %-21s %6.0f requests/s %7.0f bytes%n",
                    Options.label(scenario), Options.label(entrant.contender()), all.throughput(), bytes);
        }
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
                    entrant.warmUp(scenario, connections, warmUp);
                    server.get("/probe/record?seconds=" + profile);
                    Round round = entrant.load(scenario, connections, Duration.ofSeconds(profile + 2L));
                    Path recording = server.directory().resolve(Options.label(scenario) + ".jfr");
                    Files.move(server.directory().resolve(Probe.RECORDING), recording);
                    out.printf("%n## %s, %s: %s%n", Options.label(contender), Options.label(scenario), recording);
                    new Profile(recording).print(out, round);
                }
            }
        }
    }
}
