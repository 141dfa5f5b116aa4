package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.Connection.Response;
import java.io.IOException;
import java.io.PrintStream;
import java.util.List;
import java.util.function.IntFunction;

/** Checks that ten times as much of a thing makes each one no dearer, and that more routes make no request dearer. */
final class Scaling {

    /** Ten times as many messages still fit in the flash cookie. */
    private static final int FEW = 8;

    private static final int FEW_ROUTES = 100;
    private static final int REQUESTS = 4000;

    /** Allocation repeats to a percent or two. Time does not, but a cost that grew with the square would be tenfold. */
    private static final double MOST_BYTES = 1.25;

    private static final double MOST_TIME = 3;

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
        for (String things : List.of("cookies", "messages", "callbacks")) {
            String path = "/scale/" + things + "/";
            Cost many = cost(i -> path + 10 * FEW);
            Cost few = cost(i -> path + FEW);
            Cost none = cost(i -> path + 0);
            compare("each of " + FEW + " " + things, few.each(none, FEW), many.each(none, 10 * FEW));
        }
        compare("a request among " + FEW_ROUTES + " routes", among(FEW_ROUTES), among(10 * FEW_ROUTES));
    }

    private Cost among(int routes) throws IOException {
        server.get("/scale/routes/" + routes);
        return cost(i -> "/routes/" + i % routes);
    }

    private void compare(String what, Cost few, Cost many) {
        out.printf(
                "| %s | %.0f | %.0f | %.1f | %.1f |%n", what, few.bytes(), many.bytes(), few.micros(), many.micros());
        // A microsecond or two is lost in the noise of a whole request.
        if (many.bytes() > MOST_BYTES * few.bytes() || many.micros() > MOST_TIME * Math.max(2, few.micros())) {
            findings.add("The cost of " + what + " grows", many + " after " + few);
        }
    }

    /** The least of three runs, since the first ones pay for the compiler and for new meters. */
    private Cost cost(IntFunction<String> paths) throws IOException {
        Cost least = new Cost(Double.MAX_VALUE, Double.MAX_VALUE);
        for (int run = 0; run < 3; run++) {
            Server.Usage before = server.usage();
            send(paths);
            Server.Usage used = server.usage().since(before);
            least = new Cost(
                    Math.min(least.bytes(), (double) used.bytes() / REQUESTS),
                    Math.min(least.micros(), used.cpuNanos() / 1e3 / REQUESTS));
        }
        return least;
    }

    private void send(IntFunction<String> paths) throws IOException {
        try (Connection connection = new Connection(server.port())) {
            String cookie = "";
            for (int i = 0; i < REQUESTS; i++) {
                connection.send("GET", paths.apply(i), cookie, "");
                Response response = connection.receive();
                cookie = response.flashCookieOr(cookie);
                if (response.status() != 200) {
                    throw new IOException(paths.apply(i) + " got the status " + response.status());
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
