package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Options;
import dev.bookend.benchmark.Server;
import dev.bookend.benchmark.soak.app.Books;
import dev.bookend.benchmark.soak.app.Event;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Holds the server's log, its database and its own counts against what was sent, request by request. */
final class Audit {

    private static final Pattern REQUEST_LINE =
            Pattern.compile(" dev\\.bookend\\.request .* status=(\\d+) .* request_id=" + Books.ID_PREFIX + "(\\d+)");

    /** Boot abbreviates the names of loggers. */
    private static final Pattern OTHER_ERROR = Pattern.compile(" ERROR .*?\\] ((?:d|dev)\\.b\\S+) ");

    /** The requests that measure the heap and end the overload are not in the books, but have listener calls too. */
    private static final int PROBES_IN_OVERLOAD = 2;

    private final Server server;
    private final int requests;
    private final IntFunction<Kind> kinds;

    private final Findings findings;

    Audit(Server server, int requests, IntFunction<Kind> kinds, Findings findings) {
        this.kinds = kinds;
        this.server = server;
        this.requests = requests;
        this.findings = findings;
    }

    void run(PrintStream out) throws IOException {
        int[] counts =
                server.get("/books/close").lines().mapToInt(Integer::parseInt).toArray();
        int[] lines = readLog();
        Map<Event, Integer> totals = new EnumMap<>(Event.class);
        int totalLines = 0;
        int dropped = 0;
        for (int serial = 0; serial < requests; serial++) {
            Kind kind = kinds.apply(serial);
            expect(serial, "log line", 1, lines[serial]);
            totalLines += lines[serial];
            for (Event event : Event.values()) {
                if (event == Event.LISTENER && kind == Kind.REFUSED && event.in(counts[serial]) == 0) {
                    dropped++;
                } else {
                    expect(serial, Options.label(event), due(kind, event) ? 1 : 0, event.in(counts[serial]));
                }
                totals.merge(event, event.in(counts[serial]), Integer::sum);
            }
        }
        long counted = new Inspector(server, findings).count("bookend.after.response.dropped");
        if (counted < dropped || counted > dropped + PROBES_IN_OVERLOAD) {
            findings.add("The wrong number of dropped listener calls was counted", counted + " for " + dropped);
        }
        out.printf("%n%9d requests%n%9d log line%n", requests, totalLines);
        totals.forEach((event, total) -> out.printf("%9d %s%n", total, Options.label(event)));
    }

    private static boolean due(Kind kind, Event event) {
        return switch (event) {
            case BEFORE_RESPONSE, TEARDOWN, LISTENER -> true;
            case SUCCESS, CALLBACK -> kind.succeeds();
            case ROW -> kind.leavesRow();
        };
    }

    private void expect(int serial, String what, int expected, int actual) {
        if (actual != expected) {
            findings.add(
                    "%s had %d for %s, not %d".formatted(kinds.apply(serial), actual, what, expected),
                    Books.ID_PREFIX + serial);
        }
    }

    /** Returns how many lines each request has. */
    private int[] readLog() throws IOException {
        int[] lines = new int[requests];
        try (Stream<String> log = Files.lines(server.directory().resolve("logs/application.log"))) {
            log.forEach(line -> {
                Matcher request = REQUEST_LINE.matcher(line);
                if (request.find()) {
                    int serial = Integer.parseInt(request.group(2));
                    lines[serial]++;
                    Kind kind = kinds.apply(serial);
                    expect(serial, "logged status", kind.status, Integer.parseInt(request.group(1)));
                    if (kind == Kind.RESET_STREAM && !line.contains(" INFO ")) {
                        findings.add(kind + " was logged above INFO", line);
                    }
                    if (!line.contains(" " + kind.logged)) {
                        findings.add(kind + " was logged without " + kind.logged, line);
                    }
                    return;
                }
                Matcher error = OTHER_ERROR.matcher(line);
                if (error.find()) {
                    findings.add(error.group(1) + " logged an error", line);
                }
            });
        }
        return lines;
    }
}
