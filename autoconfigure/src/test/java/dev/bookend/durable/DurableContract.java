package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Fork;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.List;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** What holds on every database. No poll happens while these tests run, so whatever runs has been woken. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class DurableContract {

    private static final Ticket TICKET = new Ticket(17, "zoë@example.org");

    private TestApp app;

    private DurableTasks durable;

    private TicketTask task;

    private TransactionTemplate transaction;

    private JdbcTemplate jdbc;

    private DurableApp node;

    private HikariDataSource direct;

    private DataSource other;

    private DataSource tenant;

    /** Makes an empty database, and returns the properties that lead to it. */
    abstract TestDatabase database(String name);

    /** One that a connection to the others cannot reach by naming a schema. */
    TestDatabase tenantDatabase(String name) {
        return database(name);
    }

    abstract String script();

    TestApp.Builder configure(TestApp.Builder builder) {
        return builder;
    }

    @BeforeAll
    void start() {
        TestDatabase database = database(Fork.own("durable_contract"));
        // The table is the first release's.
        ReleasedScripts.run(database.dataSource(), script(), UnaryOperator.identity());
        direct = new HikariDataSource();
        direct.setDataSource(database.dataSource());
        direct.setMaximumPoolSize(4);
        other = database(Fork.own("durable_other")).dataSource();
        tenant = tenantDatabase(Fork.own("durable_tenant")).dataSource();
        node = new DurableApp(builder -> configure(
                builder.properties(database.properties()).property("bookend.durable.initialize-schema", "never")));
        app = node.app;
        durable = app.bean(DurableTasks.class);
        task = app.bean(TicketTask.class);
        transaction = app.bean(TransactionTemplate.class);
        jdbc = app.bean(JdbcTemplate.class);
    }

    @BeforeEach
    void clean() {
        node.reset();
    }

    @AfterAll
    void stop() {
        app.close();
        direct.close();
    }

    @Nested
    class Keys extends KeyContract {

        Keys() {
            super(node);
        }
    }

    @Nested
    class Policies extends PolicyContract {

        Policies() {
            super(node);
        }
    }

    @Nested
    class Outage extends OutageContract {

        Outage() {
            super(node);
        }
    }

    @Nested
    class OnCall extends OnCallContract {
        OnCall() {
            super(node);
        }
    }

    @Nested
    class InATest extends WaitingTasksContract {

        InATest() {
            super(node);
        }
    }

    @Nested
    class RollingDeploy extends RollingDeployContract {

        RollingDeploy() {
            super(node, direct);
        }
    }

    @Nested
    class OtherTables extends OtherTablesContract {

        OtherTables() {
            super(other, tenant, script());
        }
    }

    @Test
    void aTaskStartsRightAfterTheCommitWithItsRequestsId() {
        Reply reply = app.bean(ScriptedController.class)
                .succeed(() -> transaction.executeWithoutResult(status -> {
                    durable.enqueue(task, TICKET);
                    assertThat(rows()).isOne();
                    assertThat(node.counts().pending()).isZero();
                }));
        awaitNoRows();
        assertThat(task.attempts).singleElement().satisfies(attempt -> {
            assertThat(attempt.ticket()).isEqualTo(TICKET);
            assertThat(attempt.requestId()).isEqualTo(reply.requestId());
        });
    }

    @Test
    void aRollbackLeavesNoTask() {
        transaction.executeWithoutResult(status -> {
            durable.enqueue(task, TICKET);
            status.setRollbackOnly();
        });
        assertThat(rows()).isZero();
        assertThat(task.attempts).isEmpty();
    }

    @Test
    void withNoTransactionATaskIsStoredAtOnce() {
        durable.enqueue(task, TICKET);
        awaitNoRows();
        assertThat(task.tickets()).containsExactly(TICKET);
    }

    @Test
    void aBurstRunsOnceEachWithoutAPoll() {
        for (int id = 0; id < 100; id++) {
            durable.enqueue(task, new Ticket(id, "burst"));
        }
        awaitNoRows();
        assertThat(task.tickets()).hasSize(100).doesNotHaveDuplicates();
    }

    @Test
    void aTaskFromTheCallbacksOfAFinishedTransactionIsStoredOnItsOwn() {
        transaction.executeWithoutResult(status ->
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void afterCommit() {
                        durable.enqueue(task, new Ticket(1, "afterCommit"));
                        Wait.until("the task to run", () -> task.attempts.size() == 1);
                    }

                    @Override
                    public void afterCompletion(int status) {
                        durable.enqueue(task, new Ticket(2, "afterCompletion"));
                    }
                }));
        awaitNoRows();
        assertThat(task.tickets()).extracting(Ticket::bookingId).containsExactly(1L, 2L);
    }

    @Test
    void aReadOnlyTransactionIsRefused() {
        TransactionTemplate readOnly = new TransactionTemplate(app.bean(PlatformTransactionManager.class));
        readOnly.setReadOnly(true);
        assertThatIllegalStateException()
                .isThrownBy(() -> readOnly.executeWithoutResult(status -> durable.enqueue(task, TICKET)))
                .withMessageContaining("read-only");
    }

    @Test
    void aPayloadOfNearlyAMegabyteArrivesAndALargerOneFailsAtEnqueue() {
        Ticket large = new Ticket(1, "x".repeat(TaskFormat.MAX_BYTES - 200));
        transaction.executeWithoutResult(status -> {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> durable.enqueue(task, new Ticket(2, "x".repeat(TaskFormat.MAX_BYTES))))
                    .withMessageContainingAll("'send-ticket'", "the limit is 1 MB");
            durable.enqueue(task, large);
        });
        awaitNoRows();
        assertThat(task.tickets().equals(List.of(large))).isTrue();
    }

    @Test
    void aStoredRowOfVersionOneRuns() throws Exception {
        store("fixture", new ClassPathResource("version-1.json", getClass()).getContentAsByteArray());
        awaitNoRows();
        assertThat(task.attempts).singleElement().satisfies(attempt -> {
            assertThat(attempt.ticket()).isEqualTo(TICKET);
            assertThat(attempt.requestId()).isEqualTo("5f0c9a7e41d84b6c9d2f3a1b8e7c6d50");
        });
    }

    @Test
    void aRowThatIsPaddedWithAZeroRuns() {
        store("padded", "{\"version\":1,\"task\":\"plain\",\"payload\":\"odd\"}\0".getBytes(UTF_8));
        awaitNoRows();
        assertThat(node.plain.started).containsExactly("odd");
    }

    @Test
    void retriesBackOffAndTheTaskIsThenKeptListedAndRetriedByHand() {
        task.failures.set(3);
        Reply reply = app.bean(ScriptedController.class).succeed(() -> durable.enqueue(task, TICKET));
        node.pollUntilFailed(1);
        List<TicketTask.Attempt> attempts = task.attempts;
        assertThat(attempts).hasSize(3);
        assertThat(Duration.between(attempts.get(0).at(), attempts.get(1).at())).isGreaterThan(Duration.ofMillis(39));
        assertThat(Duration.between(attempts.get(1).at(), attempts.get(2).at())).isGreaterThan(Duration.ofMillis(79));
        assertThat(app.logs().of(reply.requestId()))
                .filteredOn(event -> event.getMDCPropertyMap().containsKey("taskId") && event.getLevel() != Level.INFO)
                .extracting(
                        event -> event.getLevel() + event.getFormattedMessage().replaceAll(".*\\)", ""))
                .containsExactly(
                        "WARN failed in attempt 1 of 3: IOException. It is tried again in PT0.04S",
                        "WARN failed in attempt 2 of 3: IOException. It is tried again in PT0.08S",
                        "ERROR failed in attempt 3 of 3: IOException. It is kept as failed");

        String id = jdbc.queryForObject("select task_instance from bookend_tasks", String.class);
        assertThat(app.client().get("/actuator/bookendtasks").body())
                .contains("\"failed\":1", "\"pending\":0", "\"id\":\"" + id, "\"task\":\"send-ticket\"")
                .contains("\"requestId\":\"" + reply.requestId(), "\"attempts\":3", "\"reason\":\"IOException\"")
                .doesNotContain("example.org");

        assertThat(app.client().post("/actuator/bookendtasks/" + id).body()).isEqualTo("{\"retried\":1}");
        awaitNoRows();
        assertThat(task.attempts).hasSize(4);
    }

    @Test
    void rowsThatCannotBeRunAreKeptAndReportedAndBlockNoOther() {
        store("junk", new byte[] {(byte) 0xac, (byte) 0xed, 0, 5});
        store("empty", null);
        store("newer", "{\"version\":3,\"task\":\"send-ticket\"}".getBytes(UTF_8));
        store("misfit", "{\"version\":1,\"task\":\"send-ticket\",\"payload\":[1]}".getBytes(UTF_8));
        durable.enqueue(task, TICKET);
        node.pollUntilFailed(4);
        assertThat(task.tickets()).containsExactly(TICKET);
        assertThat(node.failed())
                .extracting(failed -> failed.id() + " " + failed.kind() + " " + failed.pickedBy())
                .containsExactlyInAnyOrder(
                        "junk unknown unreadable",
                        "empty unknown unreadable",
                        "newer unknown unreadable",
                        "misfit send-ticket unreadable");
        assertThat(app.logs().warnings())
                .anyMatch(line -> line.matches(".*send-ticket \\(id misfit\\).*unreadable. It is kept as failed"));

        Reply deleted = app.client().send("DELETE", "/actuator/bookendtasks/junk", BodyPublishers.noBody());
        assertThat(deleted.body()).isEqualTo("{\"deleted\":1}");
        assertThat(app.client().post("/actuator/bookendtasks").body()).isEqualTo("{\"retried\":3}");
        node.pollUntilFailed(3);
    }

    @Test
    void anUnreadablePayloadShowsInNeitherTheLogNorTheEndpointNorTheReason() {
        store(
                "misfit",
                "{\"version\":1,\"task\":\"send-ticket\",\"payload\":{\"bookingId\":\"s3cret\\nINFO\"}}"
                        .getBytes(UTF_8));
        store("broken", "{\"version\":1,\"task\":\"send-ticket\",\"payload\":s3cret}".getBytes(UTF_8));
        node.pollUntilFailed(2);
        assertThat(app.logs().events(event -> event.getThrowableProxy() != null))
                .extracting(
                        event -> event.getFormattedMessage() + ThrowableProxyUtil.asString(event.getThrowableProxy()))
                .anyMatch(text -> text.contains("at /payload/bookingId"))
                .noneMatch(text -> text.contains("s3cret"));
        assertThat(app.client().get("/actuator/bookendtasks").body())
                .contains("misfit")
                .doesNotContain("s3cret");
        assertThat(jdbc.queryForList("select picked_by from bookend_tasks", String.class))
                .containsOnly("unreadable");
    }

    private void store(String id, byte[] document) {
        node.store(id, document, TaskTable.now());
        node.wake();
    }

    private void awaitNoRows() {
        node.awaitPending(0);
    }

    private int rows() {
        return jdbc.queryForObject("select count(*) from bookend_tasks", Integer.class);
    }
}
