package dev.bookend.transaction;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.springframework.jdbc.core.JdbcTemplate;

/** One application with {@link ScriptedHandlers} for a class of tests. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ScriptedFixture {

    TestApp app;

    Entries entries;

    JdbcTemplate jdbc;

    abstract TestApp.Builder application();

    @BeforeAll
    void start() {
        app = application()
                .customize(application -> application.sources(ScriptedHandlers.class))
                .start();
        entries = app.bean(Entries.class);
        jdbc = app.bean(JdbcTemplate.class);
    }

    @AfterAll
    void stop() {
        app.close();
    }

    @BeforeEach
    void forgetLogs() {
        app.logs().clear();
    }

    String path(Callable<?> script) {
        return app.bean(ScriptedHandlers.class).path(script);
    }

    Reply covered(Callable<?> script) {
        return app.client().post(path(script));
    }

    Reply uncovered(Callable<?> script) {
        return app.client().get(path(script));
    }

    static Callable<?> doing(Runnable script) {
        return Executors.callable(script, "done");
    }
}
