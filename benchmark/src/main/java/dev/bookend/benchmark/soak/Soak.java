package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Options;
import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.Inspector.Memory;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Sends the mix in stages, looks after each for what is left, and audits the books. It exits with 1 on a finding. */
public final class Soak {

    private static final int STAGES = 10;

    /** By its end, the pools and caches of a full run have filled. */
    private static final int BASELINE_STAGE = 2;

    /** In a full run, that is less than the smallest object for every third request. */
    private static final long MOST_HEAP_GROWTH = 4 << 20;

    /** The connection pool starts threads now and then, which end by themselves. */
    private static final int PASSING_THREADS = 2;

    private final Findings findings;

    private final Inspector inspector;
    private final PrintStream out;
    private final List<Visitor> visitors;
    private final long deadline;

    private Soak(Server server, int connections, Duration limit, Findings findings, PrintStream out) {
        this.findings = findings;
        this.inspector = new Inspector(server, findings);
        this.out = out;
        this.visitors = Stream.generate(() -> new Visitor(server.port(), findings))
                .limit(connections)
                .toList();
        this.deadline = System.nanoTime() + limit.toNanos();
    }

    public static void main(String[] args) throws IOException, InterruptedException, ExecutionException {
        Options options = new Options(
                args,
                "--requests=1000000",
                "--connections=64",
                "--heap-mb=256",
                "--minutes=30",
                "--parts=all",
                "--server=tomcat",
                "--database=h2");
        int requests = options.number("--requests", STAGES);
        int connections = options.number("--connections", 1);
        Duration limit = Duration.ofMinutes(options.number("--minutes", 1));
        Platform platform = new Platform(
                options.one("--server", Platform.Container.class),
                options.one("--database", Platform.Database.class),
                options.number("--heap-mb", 64));
        List<Part> parts = options.choice("--parts", Part.class);
        System.exit(run(platform, parts, requests, connections, limit, System.out) ? 0 : 1);
    }

    private static boolean run(
            Platform platform, List<Part> parts, int requests, int connections, Duration limit, PrintStream out)
            throws IOException, InterruptedException, ExecutionException {
        Findings findings = new Findings();
        try {
            if (parts.contains(Part.MIX)) {
                try (Server server = platform.start("soak", true, requests)) {
                    new Soak(server, connections, limit, findings, out).sendInStages(requests);
                    new Audit(server, requests, Kind::of, findings).run(out);
                }
            }
            if (parts.contains(Part.PRESSURE)) {
                Pressure.run(platform, findings, out);
            }
            if (parts.contains(Part.SCALING)) {
                try (Server server = platform.start("scaling", true, 0)) {
                    new Scaling(server, findings, out).run();
                }
            }
        } finally {
            out.println();
            findings.print(out);
        }
        out.println(findings.isEmpty() ? "The books balance." : "The servers' logs are in benchmark/target/servers");
        return findings.isEmpty();
    }

    private void sendInStages(int requests) throws IOException, InterruptedException, ExecutionException {
        out.printf("| Requests | Seconds | Live heap, MB | Threads | Requests in memory |%n|---|---|---|---|---|%n");
        List<Memory> memory = new ArrayList<>();
        for (long stage = 1; stage <= STAGES; stage++) {
            int end = (int) (requests * stage / STAGES);
            long start = System.nanoTime();
            send((int) (requests * (stage - 1) / STAGES), end);
            double seconds = (System.nanoTime() - start) / 1e9;
            inspector.awaitIdle();
            Memory now = inspector.memory();
            memory.add(now);
            out.printf(
                    "| %d | %.1f | %.1f | %d | %d |%n", end, seconds, now.megabytes(), now.threads(), now.requests());
        }
        Memory baseline = memory.get(BASELINE_STAGE - 1);
        Memory last = memory.get(STAGES - 1);
        if (last.heap() > baseline.heap() + MOST_HEAP_GROWTH) {
            findings.add("The heap grew", last + " after " + baseline);
        }
        if (last.threads() > baseline.threads() + PASSING_THREADS) {
            findings.add("Threads were left", last + " after " + baseline);
        }
        inspector.checkNoRequestsAreLeft(last);
    }

    private void send(int from, int to) throws InterruptedException, ExecutionException {
        AtomicInteger next = new AtomicInteger(from);
        List<Callable<Boolean>> visits = new ArrayList<>();
        for (Visitor visitor : visitors) {
            visits.add(() -> {
                for (int serial = next.getAndIncrement(); serial < to; serial = next.getAndIncrement()) {
                    visitor.send(serial);
                }
                visitor.leave();
                return true;
            });
        }
        ExecutorService threads = Executors.newFixedThreadPool(visitors.size());
        try {
            for (Future<Boolean> visit :
                    threads.invokeAll(visits, deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
                if (visit.isCancelled()) {
                    throw new IllegalStateException("The time is up; raise --minutes or lower --requests");
                }
                visit.get();
            }
        } finally {
            next.set(to);
            threads.shutdown();
        }
    }

    private enum Part {
        MIX,
        PRESSURE,
        SCALING
    }
}
