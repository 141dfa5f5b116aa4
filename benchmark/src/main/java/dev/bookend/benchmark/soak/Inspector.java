package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Server;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Asks a server what it holds. */
record Inspector(Server server, Findings findings) {

    private static final Duration TIME_TO_SETTLE = Duration.ofSeconds(30);

    Memory memory() throws IOException {
        return JsonMapper.shared().readValue(server.get("/leftovers/memory"), Memory.class);
    }

    /** The request that asks is one, and the one before it may not be quite over. */
    void checkNoRequestsAreLeft(Memory memory) {
        if (memory.requests() > 2) {
            findings.add("Requests were left in memory", memory);
        }
    }

    void awaitIdle() throws IOException, InterruptedException {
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

    /** Waits until a path answers with this number. */
    void await(String path, long number) throws IOException, InterruptedException {
        long start = System.nanoTime();
        for (String now = server.get(path); Long.parseLong(now) != number; now = server.get(path)) {
            if (System.nanoTime() - start > TIME_TO_SETTLE.toNanos()) {
                throw new IOException(path + " is " + now + ", not " + number);
            }
            Thread.sleep(2);
        }
    }

    long count(String meter) throws IOException {
        return json("/actuator/metrics/" + meter)
                .requiredAt("/measurements/0/value")
                .asLong();
    }

    private JsonNode json(String path) throws IOException {
        return JsonMapper.shared().readTree(server.get(path));
    }

    record Memory(long heap, long threads, long requests) {

        double megabytes() {
            return heap / 1048576.0;
        }
    }
}
