package dev.bookend.benchmark;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One request that is sent over and over. Those of one application run in this order, on the same JVMs. */
enum Scenario {
    JSON(Application.BENCHMARK),
    PAGE(Application.BENCHMARK),
    INSERT(Application.BENCHMARK),
    JPA(Application.ENTITIES),
    IMPORT_1000(Application.IMPORT, new Job("/probe/truncate", "/import", 1_000)),
    IMPORT_10000(Application.IMPORT, new Job("/probe/truncate", "/import", 10_000)),
    CHECKOUT(Application.CHECKOUT),
    ORDER(Application.SHOP),
    BACKLOG(Application.QUEUE, new Job("/probe/pile-up", "/drain", 5_000)),
    STORE(Application.QUEUE, new Job("/probe/truncate", "/store", 2_000)),
    DELIVER(Application.INBOX, new Job("/probe/fill", "/deliver", 4_000));

    /** Of the shop's one customer, {@code customer:secret}. Every POST sends it. */
    static final String AUTHORIZATION = "Basic Y3VzdG9tZXI6c2VjcmV0";

    final Application application;

    /** Null for a scenario whose requests come from {@code wrk}. */
    @SuppressWarnings("ImmutableEnumChecker") // It is a record of strings and a number.
    final @Nullable Job job;

    Scenario(Application application) {
        this(application, null);
    }

    Scenario(Application application, @Nullable Job job) {
        this.application = application;
        this.job = job;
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
            case CHECKOUT -> contender == Contender.TRANSACTIONAL_HANDLER ? "/checkouts/annotated" : "/checkouts";
            case ORDER -> "/orders";
            default -> Objects.requireNonNull(job).path();
        };
    }

    /** What is posted, if this is not a GET. */
    @Nullable
    String body() {
        return switch (this) {
            case INSERT, JPA, CHECKOUT -> "{\"text\":\"Two on the aisle\"}";
            case ORDER -> "{\"products\":[3,14,15]}";
            default -> null;
        };
    }

    /** A checkout has fewer clients than the pool has connections, so that none waits for one. */
    int connections(int usual) {
        return this == CHECKOUT ? Math.min(usual, 8) : usual;
    }

    /** Whether work goes on after the responses. A round then lasts until that is done. */
    boolean leavesTasks() {
        return this == ORDER;
    }

    /** How many rounds are run as one: a job is long, and the wait for an order's last task has to be a small part. */
    int stretch() {
        return leavesTasks() || job != null ? 4 : 1;
    }
}
