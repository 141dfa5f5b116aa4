package dev.bookend.benchmark;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Work that one request starts and waits for. A round counts its units, such as calls or tasks, in place of requests.
 *
 * @param prepare the path that readies the server, which is not timed
 */
record Job(String prepare, String path, int units) {

    /** Runs it once, and again until the time is up. */
    Round run(Server server, Duration time) throws IOException {
        List<Round> runs = new ArrayList<>();
        long end = System.nanoTime() + time.toNanos();
        do {
            runs.add(run(server));
        } while (System.nanoTime() - end < 0);
        return Round.sum(runs);
    }

    Round run(Server server) throws IOException {
        String count = "?count=" + units;
        server.get(prepare + count);
        Server.Usage before = server.usage();
        long start = System.nanoTime();
        server.get(path + count);
        double seconds = (System.nanoTime() - start) / 1e9;
        return new Round(units, seconds, seconds * 1e3, server.usage().since(before));
    }
}
