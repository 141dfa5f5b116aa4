package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Finished;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.stream.Stream;

/** The latest requests that failed. Server errors are kept apart, so that a scanner's 404s cannot push them out. */
final class FailedRequests {

    static final int SIZE_OF_EACH = 25;

    private final Deque<Numbered> serverErrors = new ArrayDeque<>();

    private final Deque<Numbered> others = new ArrayDeque<>();

    private long count;

    synchronized void add(Finished request) {
        Deque<Numbered> kept = request.status() >= 500 ? serverErrors : others;
        if (kept.size() == SIZE_OF_EACH) {
            kept.removeFirst();
        }
        kept.addLast(new Numbered(count++, request));
    }

    /** Returns the requests, newest first. */
    synchronized List<Finished> list() {
        return Stream.concat(serverErrors.stream(), others.stream())
                .sorted(Comparator.comparingLong(Numbered::number).reversed())
                .map(Numbered::request)
                .toList();
    }

    private record Numbered(long number, Finished request) {}
}
