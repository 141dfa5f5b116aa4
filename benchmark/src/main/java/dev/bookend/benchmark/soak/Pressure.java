package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Connection;
import dev.bookend.benchmark.Connection.Response;
import dev.bookend.benchmark.Options;
import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.Inspector.Memory;
import dev.bookend.benchmark.soak.app.Books;
import dev.bookend.benchmark.soak.app.PressureController;
import java.io.IOException;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** Slow clients, reset streams and tasks that hang, on a new server: what could make Bookend take a node down. */
final class Pressure {

    private static final List<Kind> SLOW = List.of(Kind.SLOW_PAGE, Kind.SLOW_JSON, Kind.SLOW_UPLOAD);
    private static final int SLOW_CLIENTS = 190;
    private static final double MOST_EXTRA_MEGABYTES = 40;

    private static final int RESETS = 10_000;
    private static final int WARM_UP_RESETS = 2000;
    /** Each has a connection of its own, since Tomcat closes one that resets several. */
    private static final int RESETS_AT_ONCE = 50;

    private static final double MOST_GROWTH_MEGABYTES = 2;

    /** Two thousand more than the queue takes. */
    private static final int HANGING = 12_000;

    private static final int REQUESTS = SLOW.size() * SLOW_CLIENTS + WARM_UP_RESETS + RESETS + HANGING;

    /** By serial number. */
    private final List<Kind> sent = new ArrayList<>();

    private final Server server;
    private final Inspector inspector;
    private final Findings findings;
    private final PrintStream out;

    private Pressure(Server server, Findings findings, PrintStream out) {
        this.server = server;
        this.inspector = new Inspector(server, findings);
        this.findings = findings;
        this.out = out;
    }

    static void run(Platform platform, Findings findings, PrintStream out) throws IOException, InterruptedException {
        String[] properties = {
            "soak.small-socket-buffers=true",
            "server.jetty.connection-idle-timeout=5m",
            "server.tomcat.connection-timeout=5m",
            "bookend.transaction.lazy-connection=false",
            // With it, and without Bookend, each slow reader would keep a connection, and the rest would wait for one.
            "spring.jpa.open-in-view=false"
        };
        Map<Kind, Double> without;
        try (Server server = platform.start("pressure-without-bookend", false, REQUESTS, properties)) {
            without = new Pressure(server, findings, out).heapWithSlowClients();
        }
        try (Server server = platform.start("pressure", true, REQUESTS, properties)) {
            Pressure pressure = new Pressure(server, findings, out);
            pressure.compare(pressure.heapWithSlowClients(), without);
            pressure.resetStreams();
            pressure.hangTasks();
            new Audit(server, REQUESTS, pressure.sent::get, findings).run(out);
        }
    }

    private void compare(Map<Kind, Double> with, Map<Kind, Double> without) {
        out.printf("%n| %d slow clients | Live heap, MB | Without Bookend |%n|---|---|---|%n", SLOW_CLIENTS);
        without.forEach((kind, plain) -> {
            double megabytes = with.getOrDefault(kind, Double.NaN);
            out.printf("| %s | %.1f | %.1f |%n", Options.label(kind), megabytes, plain);
            if (megabytes > plain + MOST_EXTRA_MEGABYTES) {
                findings.add(kind + " took too much heap", megabytes + " MB beside " + plain);
            }
        });
    }

    private Map<Kind, Double> heapWithSlowClients() throws IOException, InterruptedException {
        Map<Kind, Double> megabytes = new EnumMap<>(Kind.class);
        for (Kind kind : SLOW) {
            List<Connection> clients = new ArrayList<>();
            for (int i = 0; i < SLOW_CLIENTS; i++) {
                clients.add(beginSlowly(kind));
            }
            inspector.await("/leftovers/threads-on-slow-clients", SLOW_CLIENTS);
            megabytes.put(kind, inspector.memory().megabytes());
            for (Connection client : clients) {
                finish(kind, client);
            }
            inspector.await("/leftovers/threads-on-slow-clients", 0);
        }
        return megabytes;
    }

    private Connection beginSlowly(Kind kind) throws IOException {
        Connection client = new Connection(server.port(), true);
        int length = kind == Kind.SLOW_UPLOAD ? PressureController.SIZE : 0;
        String headers = "X-Request-Id: " + next(kind) + "\r\nContent-Length: " + length + "\r\n";
        client.send(kind.method, kind.path(0), headers, "x".repeat(Math.max(0, length - 1)));
        return client;
    }

    private void finish(Kind kind, Connection client) throws IOException {
        try (client) {
            if (kind == Kind.SLOW_UPLOAD) {
                client.sendMore("x");
            }
            Response response = client.receive();
            int size = kind == Kind.SLOW_UPLOAD
                    ? Integer.parseInt(response.body())
                    : response.body().length();
            if (response.status() != 200 || size != PressureController.SIZE) {
                findings.add(kind + " was not answered in full", response.status() + " with " + size + " bytes");
            }
        }
    }

    /** Each is reset while its handler works, which then returns an event stream that has an event waiting. */
    private void resetStreams() throws IOException, InterruptedException {
        Memory before = reset(WARM_UP_RESETS);
        Memory after = reset(RESETS);
        out.printf(
                "%nLive heap before and after %d reset streams: %.1f and %.1f MB%n",
                RESETS, before.megabytes(), after.megabytes());
        if (after.megabytes() > before.megabytes() + MOST_GROWTH_MEGABYTES) {
            findings.add("Reset streams made the heap grow", after + " after " + before);
        }
        inspector.checkNoRequestsAreLeft(after);
    }

    private Memory reset(int streams) throws IOException, InterruptedException {
        for (int done = 0; done < streams; done += RESETS_AT_ONCE) {
            List<Http2Connection> connections = new ArrayList<>();
            for (int i = 0; i < RESETS_AT_ONCE; i++) {
                connections.add(new Http2Connection(server.port(), Kind.RESET_STREAM.path(0), next(Kind.RESET_STREAM)));
            }
            inspector.await("/reset-stream/working", RESETS_AT_ONCE);
            for (Http2Connection connection : connections) {
                connection.reset();
            }
            server.get("/reset-stream/go-on");
            inspector.await("/reset-stream/working", 0);
            for (Http2Connection connection : connections) {
                connection.close();
            }
        }
        inspector.awaitIdle();
        return inspector.memory();
    }

    /** Each on a new connection, which is how a proxy would use up the server's threads. */
    private void hangTasks() throws IOException, InterruptedException {
        int refused = 0;
        long slowestProbe = 0;
        for (int i = 0; i < HANGING; i++) {
            try (Connection client = new Connection(server.port())) {
                client.send(
                        "POST",
                        Kind.HANGING_TASK.path(0),
                        "X-Request-Id: " + next(Kind.HANGING_TASK) + "\r\nContent-Length: 0\r\n",
                        "");
                if (client.receive().status() == 503) {
                    sent.set(sent.size() - 1, Kind.REFUSED);
                    refused++;
                }
            }
            if (i % 100 == 0) {
                long start = System.nanoTime();
                server.get("/actuator/health");
                server.get("/actuator/prometheus");
                slowestProbe = Math.max(slowestProbe, System.nanoTime() - start);
            }
        }
        out.printf(
                "%nOf %d requests whose tasks hang, %d got a 503. Live heap: %.1f MB. Slowest probe: %d ms%n",
                HANGING, refused, inspector.memory().megabytes(), slowestProbe / 1_000_000);
        if (refused == 0) {
            findings.add("No request was refused although its task could not run", HANGING);
        }
        server.get("/hanging-task/go-on");
        inspector.awaitIdle();
    }

    private String next(Kind kind) {
        sent.add(kind);
        return Books.ID_PREFIX + (sent.size() - 1);
    }
}
