package dev.bookend.benchmark;

import org.jspecify.annotations.Nullable;

/** One request that is sent over and over. Those of one application run in this order, on the same JVMs. */
enum Scenario {
    JSON(Application.BENCHMARK),
    PAGE(Application.BENCHMARK),
    INSERT(Application.BENCHMARK),
    JPA(Application.ENTITIES),
    ORDER(Application.SHOP);

    /** Of the shop's one customer, {@code customer:secret}. Every POST sends it. */
    static final String AUTHORIZATION = "Basic Y3VzdG9tZXI6c2VjcmV0";

    final Application application;

    Scenario(Application application) {
        this.application = application;
    }

    boolean includes(Contender contender) {
        return contender.application == application && !((this == PAGE || this == INSERT) && contender.logsRequests());
    }

    String path(Contender contender) {
        return switch (this) {
            case JSON -> "/shows/7";
            case PAGE -> "/shows";
            case INSERT -> contender.hasBookend() ? "/notes/covered" : "/notes/annotated";
            case JPA -> "/remarks";
            case ORDER -> "/orders";
        };
    }

    /** What is posted, if this is not a GET. */
    @Nullable
    String body() {
        return switch (this) {
            case JSON, PAGE -> null;
            case INSERT, JPA -> "{\"text\":\"Two on the aisle\"}";
            case ORDER -> "{\"products\":[3,14,15]}";
        };
    }

    /** Whether work goes on after the responses. A round then lasts until that is done. */
    boolean leavesTasks() {
        return this == ORDER;
    }

    /** How many rounds are run as one, so that the wait for the last task is a small part of it. */
    int stretch() {
        return leavesTasks() ? 4 : 1;
    }
}
