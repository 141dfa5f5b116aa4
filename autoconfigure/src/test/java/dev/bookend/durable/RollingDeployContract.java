package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.durable.internal.store.TaskTable;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** This version beside the first release, on one table. */
abstract class RollingDeployContract {

    private final DurableApp node;

    private final DurableTasks durable;

    private final ReleasedNode old;

    RollingDeployContract(DurableApp node, DataSource direct) {
        this.node = node;
        this.durable = node.durable;
        this.old = new ReleasedNode(direct);
    }

    @AfterEach
    void stopTheOldNode() {
        old.close();
    }

    @Test
    void theOldNodeRunsNewRowsWhenTheyAreDueButNoneThatNeedsAContext() throws Throwable {
        List<String> tenants = new CopyOnWriteArrayList<>();
        node.plain.script = payload -> tenants.add(Tenants.CURRENT.get());
        node.stopped(() -> {
            node.app.bean(ScriptedController.class).succeed(() -> durable.enqueue(node.plain, "traced"));
            durable.enqueue(node.mail, "keyed", TaskOptions.now().withKey("k"));
            durable.enqueue(node.mail, "later", TaskOptions.after(Duration.ofDays(3)));
            Tenants.as("north", () -> durable.enqueue(node.plain, "tenant"));
            assertThat(old.count("bookend")).isEqualTo(4);
            old.start();
            Wait.until("the old node to try each", () -> old.count("bookend") == 2 && !old.unreadable.isEmpty());
            old.close();
        });
        assertThat(old.ran).containsExactlyInAnyOrder("traced", "keyed");
        Wait.until("the new node to run the rest", () -> {
            node.wake();
            return node.counts().pending() == 1;
        });
        assertThat(tenants).containsExactly("north");
    }

    /** The ids and the documents are as the release 25feb40 wrote them, which also cancels by deleting such an id. */
    @Test
    void theKeysOfTheSecondReleaseStillMergeRunAndCancel() {
        String prefix = "a116c9ed46d6-k";
        byte[] document = ("{\"version\":1,\"task\":\"plain\",\"requestId\":null,"
                        + "\"enqueuedAt\":\"2026-12-25T10:15:30.123Z\",\"payload\":\"old\"}")
                .getBytes(UTF_8);
        String order17 = prefix + "72a90ea3da8b5dd01bde2f27314e02e2";
        TaskOptions later = TaskOptions.after(Duration.ofDays(3)).withKey("order-17");
        node.store(order17, document, later(3));
        node.transaction.executeWithoutResult(status -> durable.enqueue(node.plain, "merged", later));
        assertThat(old.count("bookend")).isOne();
        assertThat(durable.cancel(node.plain, "order-17")).isTrue();

        durable.enqueue(node.plain, "new", later);
        assertThat(node.jdbc.queryForList("select task_instance from bookend_tasks", String.class))
                .containsExactly(order17);
        node.reset();

        List<String> ids = new CopyOnWriteArrayList<>();
        node.plain.script = payload -> {
            ids.add(durable.currentAttempt().id());
            throw new IOException("down");
        };
        node.store(order17, document, later(0));
        node.pollUntilFailed(1);
        assertThat(ids).hasSize(3).containsOnly(node.failed().get(0).id());
    }

    private static Instant later(int days) {
        return TaskTable.now().plus(Duration.ofDays(days));
    }

    @Test
    void whenBothEnqueueAndRunEachTaskRunsOnce() {
        old.start();
        for (int index = 0; index < 25; index++) {
            old.enqueue("mail", "old mail " + index);
            old.enqueue("plain", "old plain " + index);
            durable.enqueue(node.mail, "new mail " + index, TaskOptions.now().withKey("" + index));
            durable.enqueue(node.plain, "new plain " + index);
        }
        node.awaitPending(0);
        assertThat(Stream.of(old.ran, node.mail.started, node.plain.started).flatMap(List::stream))
                .hasSize(100)
                .doesNotHaveDuplicates();
    }

    @Test
    void theOldNodeCountsAndRetriesWhatFailedOnTheNewOne() throws Throwable {
        node.plain.script = payload -> {
            throw new PermanentTaskException("down");
        };
        for (int count = 1; count <= 2; count++) {
            durable.enqueue(node.plain, "failure " + count, TaskOptions.now().withKey("k"));
            node.pollUntilFailed(count);
        }
        node.stopped(() -> {
            assertThat(old.count("bookend-failed")).isEqualTo(2);
            assertThat(old.retryAll()).isEqualTo(2);
            old.start();
            node.awaitPending(0);
        });
        assertThat(old.ran).containsExactlyInAnyOrder("failure 1", "failure 2");
    }
}
