package dev.bookend.benchmark;

import org.jspecify.annotations.Nullable;

/** One request that is sent over and over. They run in this order, on the same JVMs. */
enum Scenario {
    JSON,
    PAGE,
    INSERT;

    boolean includes(Contender contender) {
        return this == JSON || !contender.logsRequests();
    }

    String path(Contender contender) {
        return switch (this) {
            case JSON -> "/shows/7";
            case PAGE -> "/shows";
            case INSERT -> contender.hasBookend() ? "/notes/covered" : "/notes/annotated";
        };
    }

    /** What is posted, if this is not a GET. */
    @Nullable
    String body() {
        return this == INSERT ? "{\"text\":\"Two on the aisle\"}" : null;
    }
}
