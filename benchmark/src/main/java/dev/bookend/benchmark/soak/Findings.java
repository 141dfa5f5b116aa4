package dev.bookend.benchmark.soak;

import java.io.PrintStream;
import java.util.Map;
import java.util.TreeMap;

/** Where the books do not balance: each problem once, with how often it came up and its first example. */
final class Findings {

    private final Map<String, Finding> byProblem = new TreeMap<>();

    synchronized void add(String problem, Object example) {
        byProblem.merge(
                problem, new Finding(1, example), (first, next) -> new Finding(first.count() + 1, first.example()));
    }

    synchronized boolean isEmpty() {
        return byProblem.isEmpty();
    }

    synchronized void print(PrintStream out) {
        byProblem.forEach((problem, finding) ->
                out.printf("%s (%d times, first %s)%n", problem, finding.count(), finding.example()));
    }

    private record Finding(int count, Object example) {}
}
