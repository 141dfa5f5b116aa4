package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Connection;
import dev.bookend.benchmark.Connection.Response;
import dev.bookend.benchmark.Server;
import java.io.IOException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;

/** Checks that ten times as much of a thing makes each one no dearer, and that more routes make no request dearer. */
final class Scaling {

    /** Ten times as many messages still fit in the flash cookie. */
    private static final int FEW = 8;

    private static final int MANY = 10 * FEW;
    private static final int FEW_ROUTES = 100;
    private static final int RUNS = 3;
    private static final Duration PATIENCE = Duration.ofSeconds(15);
    private static final int REQUESTS = 4000;

    /** Allocation repeats to a percent or two. Time does not, but a cost that grew with the square would be tenfold. */
    private static final double MOST_BYTES = 1.25;

    private static final double MOST_TIME = 3;

    /** So little is lost in the noise of a whole request. */
    private static final double NOISE_MICROS = 2;

    private final Server server;
    private final Findings findings;
    private final PrintStream out;

    Scaling(Server server, Findings findings, PrintStream out) {
        this.server = server;
        this.findings = findings;
        this.out = out;
    }

    void run() throws IOException {
        out.printf("%n| Cost of | Bytes | Bytes at ten times | CPU, us | CPU at ten times |%n|---|---|---|---|---|%n");
        compare("cookies", Scaling::repairedCookies);
        compare("messages", response -> Long.parseLong(response.body()));
        compare("callbacks", response -> Long.parseLong(response.body()));
        awaitCallbacks((long) RUNS * REQUESTS * (FEW + MANY));
        compare("a request among " + FEW_ROUTES + " routes", among(FEW_ROUTES), among(10 * FEW_ROUTES));
    }

    /** Takes how to tell from a response how many of the things it had. */
    private void compare(String things, ToLongFunction<Response> count) throws IOException {
        Cost many = cost(things, MANY, count);
        Cost few = cost(things, FEW, count);
        Cost none = cost(things, 0, count);
        compare("each of " + FEW + " " + things, few.each(none, FEW), many.each(none, MANY));
    }

    private Cost cost(String things, int wanted, ToLongFunction<Response> count) throws IOException {
        return cost(i -> "/scale/" + things + "/" + wanted, response -> count.applyAsLong(response) == wanted);
    }

    private static long repairedCookies(Response response) {
        return response.headers().getOrEmpty("Set-Cookie").stream()
                .filter(cookie -> cookie.endsWith("; Secure"))
                .count();
    }

    private long callbacksRun() throws IOException {
        return Long.parseLong(server.get("/scale/callbacks-run"));
    }

    private void awaitCallbacks(long expected) throws IOException {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        for (long run = callbacksRun(); run != expected; run = callbacksRun()) {
            if (System.nanoTime() > deadline) {
                findings.add("The wrong number of callbacks ran", run + " for " + expected);
                return;
            }
        }
    }

    private Cost among(int routes) throws IOException {
        server.get("/scale/routes/" + routes);
        return cost(i -> "/routes/" + i % routes, response -> response.body().equals("Here"));
    }

    private void compare(String what, Cost few, Cost many) {
        out.printf(
                "| %s | %.0f | %.0f | %.1f | %.1f |%n", what, few.bytes(), many.bytes(), few.micros(), many.micros());
        if (many.bytes() > MOST_BYTES * few.bytes()
                || many.micros() > MOST_TIME * Math.max(NOISE_MICROS, few.micros())) {
            findings.add("The cost of " + what + " grows", many + " after " + few);
        }
    }

    /** The least of the runs, since the first ones pay for the compiler and for new meters. */
    private Cost cost(IntFunction<String> paths, Predicate<Response> done) throws IOException {
        Cost least = new Cost(Double.MAX_VALUE, Double.MAX_VALUE);
        for (int run = 0; run < RUNS; run++) {
            Server.Usage before = server.usage();
            send(paths, done);
            Server.Usage used = server.usage().since(before);
            least = new Cost(
                    Math.min(least.bytes(), (double) used.bytes() / REQUESTS),
                    Math.min(least.micros(), used.cpuNanos() / 1e3 / REQUESTS));
        }
        return least;
    }

    private void send(IntFunction<String> paths, Predicate<Response> done) throws IOException {
        try (Connection connection = new Connection(server.port())) {
            FlashJar jar = new FlashJar();
            for (int i = 0; i < REQUESTS; i++) {
                connection.send("GET", paths.apply(i), jar.header(), "");
                Response response = connection.receive();
                jar.update(response);
                // The first request has no messages to show.
                if (response.status() != 200 || (i > 0 && !done.test(response))) {
                    throw new IOException(paths.apply(i) + " did not do its work: " + response);
                }
            }
        }
    }

    private record Cost(double bytes, double micros) {

        Cost each(Cost withNone, int count) {
            return new Cost((bytes - withNone.bytes) / count, (micros - withNone.micros) / count);
        }
    }
}
