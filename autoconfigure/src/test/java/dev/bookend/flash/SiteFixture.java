package dev.bookend.flash;

import dev.bookend.flash.Site.Handler;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** One running {@link Site} for a class of tests, and a new visitor for each test. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class SiteFixture {

    private final Map<String, Long> countedBefore = new HashMap<>();

    TestApp app;

    Flash flash;

    Client visitor;

    abstract TestApp.Builder site();

    @BeforeAll
    void start() {
        app = site().with(Extra.ACTUATOR).start();
        flash = app.bean(Flash.class);
    }

    @AfterAll
    void stop() {
        app.close();
    }

    @BeforeEach
    void newVisitor() {
        visitor = app.client();
        app.logs().clear();
        for (String event : List.of("added", "shown", "withdrawn", "expired", "dropped", "invalid")) {
            countedBefore.put(event, total(event));
        }
    }

    String path(Handler handler) {
        return app.bean(Site.class).path(handler);
    }

    Reply post(Handler handler, String... headers) {
        return visitor.post(path(handler), headers);
    }

    /** Runs the code in a request that then redirects. */
    Reply redirectAfter(Runnable code) {
        return post((request, response) -> {
            code.run();
            return Site.TO_PAGE;
        });
    }

    List<String> nextPage() {
        return Site.messages(visitor.get("/page"));
    }

    /** How often the event has been counted during this test. */
    long counted(String event) {
        return total(event) - countedBefore.get(event);
    }

    private long total(String event) {
        return app.bean(MeterRegistry.class).get("bookend.flash.messages").tag("event", event).counters().stream()
                .mapToLong(counter -> (long) counter.count())
                .sum();
    }
}
