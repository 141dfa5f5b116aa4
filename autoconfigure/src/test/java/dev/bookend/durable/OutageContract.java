package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import com.jayway.jsonpath.JsonPath;
import dev.bookend.durable.internal.monitor.TaskGauges;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Reply;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;

/** What an operator sees while tasks pile up or fail, and can do about it. */
abstract class OutageContract {

    private static final String ENDPOINT = "/actuator/bookendtasks";

    private final DurableApp node;

    private final DurableTasks durable;

    OutageContract(DurableApp node) {
        this.node = node;
        this.durable = node.durable;
    }

    @Test
    void theGaugesAndTheEndpointShowEachKind() throws Throwable {
        failForGood(node.plain);
        durable.enqueue(node.plain, "failed");
        node.storeBare("plain", "failed too");
        node.pollUntilFailed(2);
        node.stopped(() -> {
            Instant old = TaskTable.now().minusSeconds(600);
            node.store(TaskIds.random("mail"), new byte[0], old);
            durable.enqueue(node.mail, "due");
            durable.enqueue(node.mail, "not due", TaskOptions.after(Duration.ofDays(3)));
            node.storeBare("mail", "due too");
            node.storeBare("fax", "no bean");
            node.migrate();

            Map<String, Object> mail =
                    JsonPath.read(node.app.client().get(ENDPOINT).body(), "$.kinds.mail");
            assertThat(mail)
                    .isEqualTo(
                            Map.of("pending", 4, "due", 3, "running", 0, "failed", 0, "oldestDueAt", old.toString()));
            assertThat(node.app.client().get(ENDPOINT).body()).contains("\"fax\":{\"pending\":1,\"due\":1");

            node.app.bean(TaskGauges.class).stop();
            node.app.bean(TaskGauges.class).start();
            assertThat(node.app.client().get("/actuator/prometheus").body())
                    .contains("bookend_durable_pending 5.0", "bookend_durable_failed 2.0")
                    .contains(
                            "bookend_durable_task_due{task=\"mail\"} 3.0",
                            "bookend_durable_task_due{task=\"unknown\"} 1.0")
                    .contains(
                            "bookend_durable_task_failed{task=\"plain\"} 2.0",
                            "bookend_durable_task_failed{task=\"mail\"} 0.0")
                    .contains("bookend_durable_task_age_seconds{task=\"plain\"} 0.0")
                    .containsPattern("bookend_durable_task_age_seconds\\{task=\"mail\"} 6\\d\\d\\.");
            node.reset();
        });
    }

    @Test
    void theFailedTasksOfOneKindAreRetriedWhateverTheirIds() {
        for (Job job : List.of(node.plain, node.mail)) {
            failForGood(job);
            durable.enqueue(job, "random");
            durable.enqueue(job, "keyed", TaskOptions.now().withKey("k"));
            node.storeBare(job.name(), "bare");
        }
        node.pollUntilFailed(6);
        node.migrate();
        node.plain.reset();
        assertThat(post("/kinds/plain")).isEqualTo("200 {\"retried\":3}");
        node.pollUntilFailed(3);
        assertThat(node.plain.started).containsExactlyInAnyOrder("random", "keyed", "bare");
        assertThat(node.mail.started).hasSize(3);
        assertThat(post("/kinds/plain")).isEqualTo("200 {\"retried\":0}");
    }

    @Test
    void atStartUpEachBareIdGetsItsKindsPrefixUnlessItIsRunningOrUnreadable() throws Throwable {
        byte[] document = "{\"version\":1,\"task\":\"plain\"}".getBytes(StandardCharsets.UTF_8);
        node.stopped(() -> {
            node.transaction.executeWithoutResult(status -> {
                IntStream.range(0, 1050)
                        .forEach(index -> node.app
                                .bean(TaskTable.class)
                                .insert(node.jdbc, UUID.randomUUID().toString(), document, TaskTable.now()));
                node.jdbc.update("update bookend_tasks set task_name = 'bookend-failed', picked = true");
            });
            String running = UUID.randomUUID().toString();
            String unreadable = UUID.randomUUID().toString();
            node.store(running, document, TaskTable.now());
            node.update(
                    "update bookend_tasks set picked = true, last_heartbeat = execution_time where task_instance = ?",
                    running);
            node.store(unreadable, new byte[0], TaskTable.now());
            List<String> before = node.jdbc.queryForList("select task_instance from bookend_tasks", String.class);

            node.migrate();

            assertThat(Set.copyOf(node.jdbc.queryForList("select task_instance from bookend_tasks", String.class)))
                    .isEqualTo(before.stream()
                            .map(id -> id.equals(running) || id.equals(unreadable) ? id : TaskIds.prefix("plain") + id)
                            .collect(Collectors.toSet()));
            assertThat(post("/kinds/plain")).isEqualTo("200 {\"retried\":1050}");
            node.reset();
        });
    }

    @Test
    void anUnknownIdOrKindIsNotFound() {
        assertThat(List.of("/no'such", "/kinds/fax", "/other/plain"))
                .allMatch(path -> post(path).startsWith("404"));
        assertThat(node.app
                        .client()
                        .send("DELETE", ENDPOINT + "/none", BodyPublishers.noBody())
                        .status())
                .isEqualTo(404);
    }

    @Test
    void aKeyMayFailTwiceAndIsNotRetriedWhileItIsTaken() {
        failForGood(node.plain);
        durable.enqueue(node.plain, "first", TaskOptions.now().withKey("k"));
        node.pollUntilFailed(1);
        durable.enqueue(node.plain, "second", TaskOptions.now().withKey("k"));
        node.pollUntilFailed(2);
        node.plain.reset();

        durable.enqueue(
                node.plain, "third", TaskOptions.after(Duration.ofDays(1)).withKey("k"));
        assertThat(node.failed()).allMatch(task -> post("/" + task.id()).startsWith("409"));
        assertThat(post("")).startsWith("200").contains("\"retried\":0", "\"skipped\":2");

        assertThat(durable.cancel(node.plain, "k")).isTrue();
        for (TaskRow task : node.failed()) {
            assertThat(post("/" + task.id())).startsWith("200");
            node.awaitPending(0);
        }
        assertThat(node.plain.started).containsExactlyInAnyOrder("first", "second");
    }

    @Test
    void logLinesHaveTheTasksFieldsAndOnlyTheFirstAndLastFailureAStackTrace() {
        node.plain.script = payload -> {
            LoggerFactory.getLogger(Job.class).warn("Sending");
            throw new IOException("down");
        };
        durable.enqueue(node.plain, "x");
        node.pollUntilFailed(1);
        String id = node.failed().get(0).id();
        assertThat(node.app
                        .logs()
                        .events(event -> id.equals(event.getMDCPropertyMap().get("taskId"))))
                .allMatch(event -> "plain".equals(event.getMDCPropertyMap().get("taskName")))
                .extracting(event -> event.getMDCPropertyMap().get("taskAttempt") + " "
                        + event.getFormattedMessage().substring(0, 7)
                        + (event.getThrowableProxy() != null ? " with a trace" : ""))
                .containsExactly(
                        "1 Sending",
                        "1 task=pl",
                        "1 Durable with a trace",
                        "2 Sending",
                        "2 task=pl",
                        "2 Durable",
                        "3 Sending",
                        "3 task=pl",
                        "3 Durable with a trace");
    }

    private static void failForGood(Job job) {
        job.script = payload -> {
            throw new PermanentTaskException("down");
        };
    }

    private String post(String path) {
        Reply reply = node.app.client().post(ENDPOINT + path);
        return reply.status() + " " + reply.body();
    }
}
