package dev.bookend.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.bookend.inbox.Inbox;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.test.BookendMockMvc;
import dev.bookend.test.BookendResult;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.session.web.http.SessionRepositoryFilter;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.WebApplicationContext;

/** Which of the statements that Hibernate and Spring Data send count as an N+1, and towards a test's budget. */
class RepeatedSelectTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Library.class, Webhook.class)
                .with(Extra.JDBC, Extra.JPA, Extra.SESSION)
                .property("spring.jpa.hibernate.ddl-auto", "create-drop")
                .property("spring.session.jdbc.cleanup-cron", "-")
                .property("bookend.inbox.enabled", true)
                .property("bookend.sql.enabled", true)
                .property("bookend.transaction.enabled", true)
                .start();
        line("/fill");
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/save-all", "/table-ids", "/batch-fetch", "/chunks", "/pages", "/keyset"})
    void sequencesBatchesAndPagesAreNoNPlusOne(String path) {
        Map<String, Object> line = line(path);

        assertThat((Integer) line.get("db_queries")).isGreaterThanOrEqualTo(12);
        assertThat(line).doesNotContainKey("db_repeats");
        assertThat(warningsOf(path)).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/latest-of-each", "/count-of-each"})
    void aLookupForEachRowOfAPageIsOne(String path) {
        assertThat(line(path)).containsEntry("db_repeats", 12);
        assertThat(warningsOf(path)).hasSize(1);
    }

    @Test
    void bookendsOwnSelectsAreNoNPlusOne() {
        Map<String, Object> line = line("/duplicates");

        assertThat((Integer) line.get("db_queries")).isGreaterThanOrEqualTo(24);
        assertThat(line).doesNotContainKey("db_repeats");
        assertThat(warningsOf("/duplicates")).isEmpty();
    }

    @Test
    void eachNPlusOneOfAHandlerIsNamedOnce() {
        line("/two-loops");
        line("/two-loops");

        assertThat(warningsOf("/two-loops"))
                .satisfiesExactly(
                        first -> assertThat(first).contains("has an N+1", "title"),
                        second -> assertThat(second).contains("has an N+1", "select count("));
    }

    @Test
    void aBudgetHasNeitherTheSessionsStatementsNorThoseOfAnIdempotencyKey() throws Exception {
        MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) app.context())
                .apply(BookendMockMvc.bookend())
                .addFilters(app.bean(SessionRepositoryFilter.class))
                .build();

        BookendResult result = BookendResult.of(
                mvc.perform(post("/keyed").header("Idempotency-Key", "budget")).andReturn());

        assertThat(result.outcome().fields()).containsEntry("idempotency", "stored");
        assertThat((Integer) result.outcome().fields().get("db_queries")).isGreaterThanOrEqualTo(5);
        assertThat(result.queries()).singleElement().asString().startsWith("insert into sql_author");
    }

    private static Map<String, Object> line(String path) {
        Map<String, Object> line =
                app.logs().awaitFields(app.client().post(path).requestId());
        assertThat(line).containsEntry("status", 200);
        return line;
    }

    private static List<String> warningsOf(String path) {
        return app.logs().warnings().stream()
                .filter(warning -> warning.contains("(" + path + ")"))
                .toList();
    }

    @RestController
    record Webhook(Inbox inbox) {

        /** On H2, the inbox runs a SELECT for each duplicate. */
        @PostMapping("/duplicates")
        void duplicates() {
            for (int delivery = 0; delivery <= 12; delivery++) {
                inbox.firstDelivery("payments", "1");
            }
        }
    }
}
