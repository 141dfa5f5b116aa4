package dev.bookend.benchmark;

/** What one run of {@code wrk} against one JVM came to. */
record Round(long requests, double seconds, double p99Millis, Server.Usage used) {

    double throughput() {
        return requests / seconds;
    }

    double cpuMicros() {
        return used.cpuNanos() / 1e3 / requests;
    }

    double bytes() {
        return (double) used.bytes() / requests;
    }

    /** The part of the round for which the JIT compiler was still at work, which says whether the JVM was warm. */
    double compilerPercent() {
        return used.compilerMillis() / 10.0 / seconds;
    }
}
