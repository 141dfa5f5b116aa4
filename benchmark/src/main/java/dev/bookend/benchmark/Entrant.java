package dev.bookend.benchmark;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;

/** One running JVM of a contender. */
record Entrant(Contender contender, Server server) {

    private static final Duration WARM_UP_STEP = Duration.ofSeconds(2);
    private static final double BUSY_COMPILER_PERCENT = 40;
    private static final double IDLE_COMPILER_PERCENT = 5;
    /** A method is fully compiled only after thousands of calls, so an idle compiler says little before that. */
    private static final int LEAST_WARM_UP_REQUESTS = 20_000;

    private static final int COUNTED_REQUESTS = 3000;

    Round load(Scenario scenario, int connections, Duration time) throws IOException, InterruptedException {
        return scenario.job != null
                ? scenario.job.run(server, time)
                : Wrk.run(server, contender, scenario, scenario.connections(connections), time);
    }

    /**
     * Until the JIT compiler is nearly idle. First on two connections, so that the compiler gets its share of a small
     * machine; then on all, since contention takes new branches and much is compiled again. Returns whether that
     * took less than the limit.
     */
    boolean warmUp(Scenario scenario, int connections, Duration limit) throws IOException, InterruptedException {
        // The first request can take longer than a whole step.
        if (scenario.job == null) {
            send(scenario, 1);
        }
        long deadline = System.nanoTime() + limit.toNanos();
        loadUntil(BUSY_COMPILER_PERCENT, LEAST_WARM_UP_REQUESTS, scenario, 2, deadline);
        loadUntil(IDLE_COMPILER_PERCENT, 0, scenario, connections, deadline);
        return System.nanoTime() - deadline < 0;
    }

    private void loadUntil(double compilerPercent, int leastRequests, Scenario scenario, int connections, long deadline)
            throws IOException, InterruptedException {
        Round step;
        long requests = 0;
        do {
            step = load(scenario, connections, WARM_UP_STEP);
            requests += step.requests();
        } while ((requests < leastRequests || step.compilerPercent() >= compilerPercent)
                && System.nanoTime() - deadline < 0);
    }

    /** Not from a round of {@code wrk}, which ends with requests that the server works on and nobody counts. */
    double bytesPerRequest(Scenario scenario) throws IOException {
        if (scenario.job != null) {
            return scenario.job.run(server).bytes();
        }
        Server.Usage before = server.usage();
        send(scenario, COUNTED_REQUESTS);
        return (double) server.usage().since(before).bytes() / COUNTED_REQUESTS;
    }

    /** A contender whose log is off by mistake would win. It comes first, while the log is short. */
    void checkLog(Scenario scenario) throws IOException {
        int requests = 100;
        long before = linesAbout(scenario);
        send(scenario, requests);
        long lines = linesAbout(scenario) - before;
        // The line of the last request may be written after its response.
        long least = contender == Contender.SAMPLED ? 1 : requests - 1;
        if (contender.logsRequests() ? lines < least : lines > 0) {
            throw new IllegalStateException("%s logged %d lines for %d requests".formatted(contender, lines, requests));
        }
    }

    private long linesAbout(Scenario scenario) throws IOException {
        long lines = 0;
        try (Stream<Path> logs = Files.list(server.directory().resolve("logs"))) {
            for (Path log : logs.toList()) {
                try (Stream<String> text = Files.lines(log)) {
                    lines += text.filter(line -> line.contains(scenario.path(contender)))
                            .count();
                }
            }
        }
        return lines;
    }

    /** One after another, each with the same bytes as {@code wrk} sends. */
    private void send(Scenario scenario, int requests) throws IOException {
        String path = scenario.path(contender);
        String body = scenario.body();
        try (Connection connection = new Connection(server.port())) {
            for (int i = 0; i < requests; i++) {
                if (body == null) {
                    connection.send("GET", path, "", "");
                } else {
                    String headers = "Authorization: %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n"
                            .formatted(Scenario.AUTHORIZATION, body.length());
                    connection.send("POST", path, headers, body);
                }
                int status = connection.receive().status();
                if (status >= 300) {
                    throw new IOException(path + " got the status " + status + "; see " + server.directory());
                }
            }
        }
        if (scenario.leavesTasks()) {
            server.awaitTasks();
        }
    }
}
