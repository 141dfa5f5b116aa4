package dev.bookend.sql.internal;

import java.util.function.BiConsumer;

/** Counts the SQL of work that belongs to no request. It is a bean only while SQL is watched. */
@FunctionalInterface
public interface QueryCounter {

    /** Runs the work, and then reports what it has executed on this thread, under the keys of a request's line. */
    void count(Runnable work, BiConsumer<String, Object> keys);
}
