package dev.bookend.benchmark;

import static dev.bookend.benchmark.Application.BENCHMARK;
import static dev.bookend.benchmark.Application.CHECKOUT;
import static dev.bookend.benchmark.Application.ENTITIES;
import static dev.bookend.benchmark.Application.IMPORT;
import static dev.bookend.benchmark.Application.INBOX;
import static dev.bookend.benchmark.Application.QUEUE;
import static dev.bookend.benchmark.Application.SHOP;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** One way to run an application, with only its own library on the class path. The first of each is the baseline. */
enum Contender {
    BARE(BENCHMARK),
    /** The same as {@link #BARE}, to show how much two identical contenders differ. */
    CONTROL(BENCHMARK),
    FILTER(BENCHMARK, "-Dbenchmark.filter=timing"),
    /** Unbuffered, so that like the others it writes each line before it takes the next request. */
    ACCESS_LOG(
            BENCHMARK,
            "-Dserver.tomcat.accesslog.enabled=true",
            "-Dserver.tomcat.accesslog.buffered=false",
            "-Dserver.tomcat.accesslog.pattern=%h %t \"%r\" %s %b %D"),
    LOGBOOK(BENCHMARK, "-Dbenchmark.filter=logbook", "-Dlogging.level.org.zalando.logbook=TRACE"),
    BOOKEND(BENCHMARK),
    SAMPLED(BENCHMARK, "-Dbookend.timing.sample-rate=0.1"),
    TIMING_OFF(BENCHMARK, "-Dbookend.timing.enabled=false", "-Dbookend.transaction.enabled=true"),

    SERVICE_TRANSACTION(ENTITIES),
    REQUEST_TRANSACTION(ENTITIES, "-Dbookend.transaction.enabled=true"),
    LATE_FLUSH(ENTITIES, "-Dbookend.transaction.enabled=true", "-Dbookend.transaction.early-flush=false"),

    MANY_TRANSACTIONS(IMPORT),
    ONE_TRANSACTION(
            IMPORT,
            "-Dbookend.transaction.enabled=true",
            "-Dbookend.transaction.methods=GET",
            "-Dbookend.transaction.exclude-paths=/probe/**"),
    THREE_COMMITS(CHECKOUT),
    TRANSACTIONAL_HANDLER(CHECKOUT),
    ONE_COMMIT(CHECKOUT, "-Dbookend.transaction.enabled=true"),
    BY_HAND(SHOP, "-Dspring.profiles.active=by-hand"),
    EVERYTHING(SHOP, "-Dspring.profiles.active=bookend"),
    DB_SCHEDULER(QUEUE, "-Dspring.profiles.active=db-scheduler"),
    DURABLE_TASKS(QUEUE, "-Dspring.profiles.active=bookend"),
    SMALL_INBOX(INBOX, "-Dbenchmark.rows=100000"),
    LARGE_INBOX(INBOX, "-Dbenchmark.rows=1000000");

    final Application application;

    @SuppressWarnings("ImmutableEnumChecker") // It comes from List.of.
    private final List<String> properties;

    Contender(Application application, String... properties) {
        this.application = application;
        this.properties = List.of(properties);
    }

    boolean hasBookend() {
        return switch (this) {
            case BOOKEND,
                    SAMPLED,
                    TIMING_OFF,
                    SERVICE_TRANSACTION,
                    REQUEST_TRANSACTION,
                    LATE_FLUSH,
                    ONE_TRANSACTION,
                    ONE_COMMIT,
                    EVERYTHING,
                    DURABLE_TASKS,
                    SMALL_INBOX,
                    LARGE_INBOX -> true;
            default -> false;
        };
    }

    boolean logsRequests() {
        return switch (this) {
            case FILTER, ACCESS_LOG, LOGBOOK, BOOKEND, SAMPLED, ONE_COMMIT, BY_HAND, EVERYTHING -> true;
            default -> false;
        };
    }

    Server start(String... moreFlags) throws IOException, InterruptedException {
        List<String> without = new ArrayList<>(List.of("jmh-core", "spring-test"));
        without.addAll(application.without());
        if (!hasBookend()) {
            without.add("bookend-spring-boot");
        }
        if (this != LOGBOOK) {
            without.add("logbook");
        }
        List<String> flags = new ArrayList<>(
                List.of("-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-Dspring.config.name=" + Options.label(application)));
        flags.add("-Dbenchmark.schema=benchmark_" + name().toLowerCase(Locale.ROOT));
        flags.addAll(properties);
        flags.addAll(List.of(moreFlags));
        return new Server(Options.label(this), application.main, without, flags);
    }
}
