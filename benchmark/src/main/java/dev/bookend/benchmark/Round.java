package dev.bookend.benchmark;

import java.util.List;

/** What one run of {@code wrk} against one JVM came to. */
record Round(long requests, double seconds, double p99Millis, Server.Usage used) {

    /** All of them as one. Its p99 is the median of theirs. */
    static Round sum(List<Round> rounds) {
        return new Round(
                rounds.stream().mapToLong(Round::requests).sum(),
                rounds.stream().mapToDouble(Round::seconds).sum(),
                Spread.of(rounds.stream().mapToDouble(Round::p99Millis)).median(),
                rounds.stream().map(Round::used).reduce(Server.Usage::plus).orElseThrow());
    }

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
