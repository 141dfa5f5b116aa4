package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Options;
import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.app.SoakApplication;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Sends the mix in stages, looks after each for what is left, and audits the books. It exits with 1 on a finding. */
public final class Soak {

    private static final int STAGES = 10;

    /** By its end, the pools and caches of a full run have filled. */
    private static final int BASELINE_STAGE = 2;

    /** In a full run, that is less than the smallest object for every third request. */
    private static final long MOST_HEAP_GROWTH = 4 << 20;

    /** The connection pool starts threads now and then, which end by themselves. */
    private static final int PASSING_THREADS = 2;

    private static final Duration TIME_TO_SETTLE = Duration.ofSeconds(15);

    private final Findings findings = new Findings();
    private final Server server;
    private final PrintStream out;
    private final List<Visitor> visitors;
    private final long deadline;

    private Soak(Server server, int connections, Duration limit, PrintStream out) {
        this.server = server;
        this.out = out;
        this.visitors = Stream.generate(() -> new Visitor(server.port(), findings))
                .limit(connections)
                .toList();
        this.deadline = System.nanoTime() + limit.toNanos();
    }

    public static void main(String[] args) throws IOException, InterruptedException, ExecutionException {
        Options options = new Options(args, "--requests=1000000", "--connections=64", "--heap-mb=256", "--minutes=30");
        int requests = options.number("--requests", STAGES);
        int connections = options.number("--connections", 1);
        Duration limit = Duration.ofMinutes(options.number("--minutes", 1));
        List<String> flags = List.of(
                "-Xmx" + options.number("--heap-mb", 64) + "m",
                "-XX:+UseG1GC",
                Server.MANY_COMPILERS,
                "-XX:+ExitOnOutOfMemoryError",
                "-Dspring.config.name=soak",
                "-Dsoak.requests=" + requests);
        boolean balanced;
        try (Server server = new Server("soak", SoakApplication.class, List.of("logbook", "spring-test"), flags)) {
            balanced = new Soak(server, connections, limit, System.out).run(requests);
        }
        System.exit(balanced ? 0 : 1);
    }

    private boolean run(int requests) throws IOException, InterruptedException, ExecutionException {
        try {
            sendInStages(requests);
            new Audit(server, requests, findings).run(out);
            new Scaling(server, findings, out).run();
        } finally {
            out.println();
            findings.print(out);
        }
        out.println(findings.isEmpty() ? "The books balance." : "The server's logs are in " + server.directory());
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
            awaitIdle();
            Memory now = JsonMapper.shared().readValue(server.get("/leftovers/memory"), Memory.class);
            memory.add(now);
            out.printf(
                    "| %d | %.1f | %.1f | %d | %d |%n",
                    end, seconds, now.heap() / 1048576.0, now.threads(), now.requests());
        }
        Memory baseline = memory.get(BASELINE_STAGE - 1);
        Memory last = memory.get(STAGES - 1);
        if (last.heap() > baseline.heap() + MOST_HEAP_GROWTH) {
            findings.add("The heap grew", last + " after " + baseline);
        }
        if (last.threads() > baseline.threads() + PASSING_THREADS) {
            findings.add("Threads were left", last + " after " + baseline);
        }
        // The request that asks is one, and the one before it may not be quite over.
        if (last.requests() > 2) {
            findings.add("Requests were left in memory", last);
        }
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

    private void awaitIdle() throws IOException, InterruptedException {
        long start = System.nanoTime();
        Map<String, Long> busy = busy();
        while (!busy.isEmpty() && System.nanoTime() - start < TIME_TO_SETTLE.toNanos()) {
            Thread.sleep(100);
            busy = busy();
        }
        busy.forEach((what, count) -> findings.add("The idle server still had " + what, count));
    }

    private Map<String, Long> busy() throws IOException {
        Map<String, Long> busy = new TreeMap<>();
        json("/leftovers/busy").forEachEntry((what, count) -> busy.put(what, count.asLong()));
        JsonNode endpoint = json("/actuator/bookend");
        busy.put("requests in flight", endpoint.requiredAt("/inFlight/count").asLong());
        busy.put(
                "after-response work",
                endpoint.requiredAt("/waiting/afterResponse").asLong());
        busy.values().removeIf(count -> count == 0);
        return busy;
    }

    private JsonNode json(String path) throws IOException {
        return JsonMapper.shared().readTree(server.get(path));
    }

    private record Memory(long heap, long threads, long requests) {}
}
