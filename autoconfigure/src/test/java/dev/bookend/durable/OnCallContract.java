package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ILoggingEvent;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.afterresponse.Gate;
import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.durable.internal.monitor.TaskGauges;
import dev.bookend.durable.internal.store.TaskIds;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Reply;
import dev.bookend.support.Wait;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.springframework.util.Assert;

/** "Did order 4711's receipt go out?" */
abstract class OnCallContract {

    private static final String ENDPOINT = "/actuator/bookendtasks";

    private static final TaskOptions ORDER = TaskOptions.now().withKey("4711").withLabel("order 4711");

    private final DurableApp node;

    OnCallContract(DurableApp node) {
        this.node = node;
    }

    @Test
    void aSearchForTheLabelTellsTheWholeStoryAndLeadsToTheRequest() {
        node.plain.script = payload -> {
            node.jdbc.queryForList("select 1");
            switch (node.plain.started.size()) {
                case 1 -> throw new RetryLaterException("s3cret", Duration.ofDays(1));
                case 2 -> throw new PermanentTaskException("s3cret");
                default -> {}
            }
        };
        Reply reply = node.app
                .bean(ScriptedController.class)
                .succeed(() -> node.transaction.executeWithoutResult(
                        status -> node.durable.enqueue(node.plain, "s3cret", ORDER)));
        Wait.until("the first attempt to fail", () -> get("/kinds/plain").contains("\"failedAttempts\":1"));
        Map<String, Object> waiting = JsonPath.read(get("/kinds/plain"), "$.next[0]");
        String id = (String) waiting.get("id");
        assertThat(waiting)
                .containsEntry("label", "order 4711")
                .containsEntry("lastException", "RetryLaterException")
                .containsEntry("requestId", reply.requestId());
        assertThat(post(id)).isEqualTo("200 {\"advanced\":1}");
        node.pollUntilFailed(1);
        assertThat(get(""))
                .contains("\"id\":\"" + id + "\"", "\"label\":\"order 4711\"")
                .doesNotContain("s3cret");
        assertThat(post(id)).isEqualTo("200 {\"retried\":1}");
        node.awaitPending(0);

        String line = "task=plain task_id=ID label=\"order 4711\" attempt=%d outcome=%s duration_ms=N"
                + " waited_ms=N request_id=REQUEST%s db_queries=1 db_ms=N db_wait_ms=N";
        assertThat(story("order 4711").stream()
                        .map(text -> text.replace(id, "ID")
                                .replace(reply.requestId(), "REQUEST")
                                .replaceAll("(?<!retry_in)_ms=[\\d.]+", "_ms=N")
                                .replaceAll("due at .*", "due at T")
                                .replaceAll(" db_slowest.*", "")))
                .containsExactlyInAnyOrder(
                        "Durable task plain (id ID, order 4711) is stored, and due at T",
                        line.formatted(1, "failure", " exception=RetryLaterException retry_in_ms=86400000"),
                        "Durable task plain (id ID, order 4711) failed in attempt"
                                + " 1 of 3: RetryLaterException. It is tried again in PT24H",
                        "Durable task plain (id ID, order 4711) was made due through Actuator",
                        line.formatted(2, "failure", " exception=PermanentTaskException gave_up=true"),
                        "Durable task plain (id ID, order 4711) failed in attempt"
                                + " 2 of 3: PermanentTaskException. It is kept as failed",
                        "Failed durable tasks were retried through Actuator: 1 of plain (id ID, order 4711)",
                        line.formatted(1, "success", ""));
        assertThat(node.app.logs().awaitLine(reply.requestId())).contains("status=200");
        assertThat(node.app.logs().events(event -> event.getLoggerName().equals("dev.bookend.task")))
                .hasSize(3)
                .allSatisfy(event -> assertThat(event.getKeyValuePairs())
                        .extracting(pair -> pair.key)
                        .contains("label", "task_id"));
    }

    @Test
    void theLogSaysWhatWasMergedAndCancelledButNothingOfWhatWasRolledBack() {
        TaskOptions later = TaskOptions.after(Duration.ofDays(1)).withKey("4711");
        for (String label : List.of("order 4711\nERROR forged", "order 4711 again")) {
            node.transaction.executeWithoutResult(
                    status -> node.durable.enqueue(node.plain, "x", later.withLabel(label)));
        }
        node.transaction.executeWithoutResult(status -> {
            node.durable.cancel(node.plain, "4711");
            node.durable.enqueue(node.plain, "x", ORDER);
            status.setRollbackOnly();
        });
        node.durable.cancel(node.plain, "4711");

        assertThat(story("order 4711").stream().map(text -> text.replaceAll(".*id [\\w-]+, |, and due at .*", "")))
                .containsExactly(
                        "order 4711 ERROR forged) is stored",
                        "order 4711 again) is merged with an earlier one of its key",
                        "order 4711 ERROR forged) is cancelled");
    }

    @Test
    void aKindsRunningAndNextTasksAreListedAndARunningOneIsNotStartedAgain() {
        try (Gate gate = new Gate()) {
            node.plain.script = payload -> {
                Assert.state(node.plain.started.size() > 1, "s3cret");
                gate.pass();
            };
            node.durable.enqueue(node.plain, "s3cret", ORDER);
            Wait.until("the second attempt", () -> {
                node.wake();
                return node.plain.started.size() == 2;
            });
            for (int days : List.of(2, 1)) {
                node.durable.enqueue(
                        node.plain,
                        "s3cret",
                        TaskOptions.after(Duration.ofDays(days)).withLabel("in " + days));
            }

            String listed = get("/kinds/plain");
            Map<String, Object> running = JsonPath.read(listed, "$.running[0]");
            assertThat(running)
                    .containsEntry("label", "order 4711")
                    .containsEntry("lastException", "IllegalStateException");
            assertThat(JsonPath.<List<String>>read(listed, "$.next[*].label")).containsExactly("in 1", "in 2");
            assertThat(listed).doesNotContain("s3cret");
            assertThat(post((String) running.get("id"))).startsWith("409");
            assertThat(get("/kinds/mail")).isEqualTo("{\"running\":[],\"next\":[]}");
            assertThat(List.of("/kinds/fax", "/other/plain"))
                    .allMatch(path -> node.app.client().get(ENDPOINT + path).status() == 404);
        }
        node.awaitPending(2);
    }

    @Test
    void aTaskOfAKindThatNoBeanHasIsShownAndCanBeDeletedButNoOtherThatWaits() {
        String fax = TaskIds.random("fax");
        node.store(fax, "{\"version\":1,\"task\":\"fax\",\"payload\":1}".getBytes(UTF_8), TaskTable.now());
        node.durable.enqueue(node.plain, "x", TaskOptions.after(Duration.ofDays(1)));
        node.app.bean(TaskGauges.class).stop();
        node.app.bean(TaskGauges.class).start();

        assertThat(node.app.client().get("/actuator/prometheus").body()).contains("bookend_durable_unknown 1.0");
        assertThat(get("/kinds/fax")).contains(fax);
        assertThat(Stream.of(fax, JsonPath.<String>read(get("/kinds/plain"), "$.next[0].id"))
                        .map(id -> node.app
                                .client()
                                .send("DELETE", ENDPOINT + "/" + id, BodyPublishers.noBody())
                                .status()))
                .containsExactly(200, 404);
    }

    private List<String> story(String text) {
        return node.app.logs().events(event -> event.getFormattedMessage().contains(text)).stream()
                .map(ILoggingEvent::getFormattedMessage)
                .toList();
    }

    private String get(String path) {
        return node.app.client().get(ENDPOINT + path).body();
    }

    private String post(String id) {
        Reply reply = node.app.client().post(ENDPOINT + "/" + id);
        return reply.status() + " " + reply.body();
    }
}
