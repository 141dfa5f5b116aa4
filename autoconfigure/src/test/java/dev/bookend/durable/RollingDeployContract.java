package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.ScriptedController;
import dev.bookend.support.Wait;
import java.time.Duration;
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
