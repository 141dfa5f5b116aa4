package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.Gate;
import dev.bookend.durable.internal.monitor.TaskCounter.Census;
import dev.bookend.durable.internal.monitor.TaskCounter.Counts;
import dev.bookend.durable.internal.monitor.TaskGauges;
import dev.bookend.durable.internal.run.FailedAttempt;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;

/** What happens over time: polls, heartbeats and gauges. */
class DurableOperationTests {

    private static TestApp app;

    private static TicketTask task;

    private static JdbcTemplate jdbc;

    @BeforeAll
    static void start() {
        app = TestApp.of(TicketTask.class, Hanging.class)
                .with(Extra.JDBC, Extra.ACTUATOR)
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.poll-interval", "20ms")
                .property("bookend.durable.heartbeat", "500ms")
                .property("bookend.durable.backoff", "1ms")
                .property("bookend.durable.attempts", 2)
                .property("management.endpoints.web.exposure.include", "*")
                .start();
        task = app.bean(TicketTask.class);
        jdbc = app.bean(JdbcTemplate.class);
    }

    @BeforeEach
    void clean() {
        jdbc.update("delete from bookend_tasks");
        task.reset();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void attemptsAndFailedTasksAreCounted() {
        task.failures.set(2);
        app.bean(DurableTasks.class).enqueue(task, new Ticket(1, "a"));
        Wait.untilAsserted(
                () -> assertThat(app.client().get("/actuator/prometheus").body())
                        .contains("bookend_durable_failed 1.0", "bookend_durable_pending 0.0")
                        .contains("bookend_durable_seconds_count{outcome=\"failure\",task=\"send-ticket\"} 2"));
    }

    @Test
    void theEndpointHasNoAccessUntilItIsGivenSome() {
        assertThat(app.client().get("/actuator/bookendtasks").status()).isEqualTo(404);
    }

    @Test
    void theTaskOfALostNodeIsRunUnlessItKeepsLosingNodes() {
        abandon("first loss", 0);
        abandon("lost in the last attempt", 1);
        abandon("lost again", 2);
        Wait.untilAsserted(() -> assertThat(jdbc.queryForList(
                        "select concat_ws(', ', task_name, task_instance, picked_by) from bookend_tasks", String.class))
                .containsExactly("bookend-failed, lost again, node lost"));
        assertThat(task.tickets())
                .extracting(Ticket::email)
                .containsExactlyInAnyOrder("first loss", "lost in the last attempt");
    }

    @Test
    void aLargeTableIsNotCountedAtEachPoll() {
        Duration poll = Duration.ofSeconds(5);
        assertThat(TaskGauges.rest(poll, new Census(Instant.now(), Map.of("a", new Counts(900, 0, 0, 100, null)))))
                .isEqualTo(poll);
        assertThat(TaskGauges.rest(
                        poll, new Census(Instant.now(), Map.of("a", new Counts(400_000, 0, 0, 100_000, null)))))
                .isEqualTo(Duration.ofSeconds(100));
    }

    @Test
    void whileEveryThreadHangsTheOtherTasksStayInTheTableAndAGaugeShowsIt() {
        Job job = app.bean(Job.class);
        try (Gate gate = new Gate()) {
            job.script = payload -> gate.pass();
            IntStream.range(0, 30).forEach(index -> app.bean(DurableTasks.class).enqueue(job, "" + index));
            Wait.untilAsserted(
                    () -> assertThat(app.client().get("/actuator/prometheus").body())
                            .contains("bookend_durable_task_due{task=\"hanging\"} 26.0")
                            .containsPattern("bookend_durable_task_longest_seconds\\{task=\"hanging\"} (?!0\\.0\\n)\\d")
                            .contains("bookend_durable_task_longest_seconds{task=\"send-ticket\"} 0.0\n"));
        }
        Wait.untilAsserted(() -> assertThat(job.started).hasSize(30));
    }

    @Test
    void theDelayDoublesUpToADay() {
        Duration backoff = Duration.ofSeconds(5);
        assertThat(FailedAttempt.backoff(backoff, 1)).isEqualTo(backoff);
        assertThat(FailedAttempt.backoff(backoff, 9)).isEqualTo(Duration.ofSeconds(1280));
        assertThat(FailedAttempt.backoff(backoff, Integer.MAX_VALUE)).isEqualTo(Duration.ofDays(1));
    }

    private static void abandon(String id, int failures) {
        String document = "{\"version\":1,\"task\":\"send-ticket\",\"payload\":{\"email\":\"" + id + "\"}}";
        OffsetDateTime then = OffsetDateTime.now().minusHours(1);
        jdbc.update(
                "insert into bookend_tasks values ('bookend', ?, ?, ?, true, 'gone', null, null, ?, ?, 2)",
                id,
                document.getBytes(UTF_8),
                then,
                failures,
                then);
    }

    static class Hanging extends Job {

        Hanging() {
            super("hanging");
        }
    }
}
