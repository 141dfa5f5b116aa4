package dev.bookend.benchmark;

import dev.bookend.benchmark.app.BenchmarkApplication;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** One way to run the application. Each has only its own library on the class path. */
enum Contender {
    BARE,
    /** The same as {@link #BARE}, to show how much two identical contenders differ. */
    CONTROL,
    SCAFFOLD("-Dbenchmark.filter=scaffold"),
    FILTER("-Dbenchmark.filter=timing"),
    /** Unbuffered, so that like the others it writes each line before it takes the next request. */
    ACCESS_LOG(
            "-Dserver.tomcat.accesslog.enabled=true",
            "-Dserver.tomcat.accesslog.buffered=false",
            "-Dserver.tomcat.accesslog.pattern=%h %t \"%r\" %s %b %D"),
    LOGBOOK("-Dbenchmark.filter=logbook", "-Dlogging.level.org.zalando.logbook=TRACE"),
    BOOKEND,
    TIMING_OFF("-Dbookend.timing.enabled=false", "-Dbookend.transaction.enabled=true");

    @SuppressWarnings("ImmutableEnumChecker") // It comes from List.of.
    private final List<String> properties;

    Contender(String... properties) {
        this.properties = List.of(properties);
    }

    boolean hasBookend() {
        return this == BOOKEND || this == TIMING_OFF;
    }

    boolean logsRequests() {
        return this == FILTER || this == ACCESS_LOG || this == LOGBOOK || this == BOOKEND;
    }

    Server start(String... moreFlags) throws IOException, InterruptedException {
        List<String> without = new ArrayList<>(List.of("jmh-core", "spring-test"));
        if (!hasBookend()) {
            without.add("bookend-spring-boot");
        }
        if (this != LOGBOOK) {
            without.add("logbook");
        }
        List<String> flags =
                new ArrayList<>(List.of("-Xms512m", "-Xmx512m", "-XX:+UseG1GC", "-Dspring.config.name=benchmark"));
        flags.addAll(properties);
        flags.addAll(List.of(moreFlags));
        return new Server(Options.label(this), BenchmarkApplication.class, without, flags);
    }
}
