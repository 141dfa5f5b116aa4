package dev.bookend.durable.internal.scheduler;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.durable.internal.scheduler.ClaimedTasks.Leftovers;
import dev.bookend.durable.internal.store.TaskClaims.Batch;
import dev.bookend.durable.internal.store.TaskRow;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The rules for claiming ahead, in a pool of two threads whose tasks take as long as the test says. */
class ClaimedTasksTests {

    private final ClaimedTasks claimed = new ClaimedTasks(2);

    @Test
    void aPoolClaimsAheadOnlyWhileItsTasksAreQuickAndMoreAreDue() {
        List<Integer> rooms = new ArrayList<>(List.of(claimed.room()));
        for (int millis : List.of(1, 1, 1, 1, 500, 1)) {
            claim(claimed.room(), true).forEach(row -> run(row, millis));
            rooms.add(claimed.room());
        }
        claim(1, false).forEach(row -> run(row, 1));
        rooms.add(claimed.room());

        assertThat(rooms).containsExactly(2, 4, 8, 10, 10, 2, 4, 2);
    }

    @Test
    void tasksThatFindNoThreadAreWithdrawnAndDoNotStart() {
        claim(2, true).forEach(row -> run(row, 1));
        List<TaskRow> rows = claim(4, true);
        claimed.start(rows.get(0));
        assertThat(claimed.deleteLater(rows.get(0))).isTrue();
        claimed.end(Duration.ZERO);
        claimed.start(rows.get(1));
        claimed.start(rows.get(2));

        assertThat(claimed.endBatch(Duration.ofMillis(1)))
                .isEqualTo(new Leftovers(List.of(rows.get(3)), List.of(rows.get(0))));
        assertThat(claimed.start(rows.get(3))).isFalse();
        assertThat(claimed.deleteLater(rows.get(1))).isFalse();
        assertThat(claimed.room()).isZero();
    }

    @Test
    void aClaimThatLeavesNoThreadIdleIsFollowedByAnother() {
        assertThat(claimed.add(new Batch(rows(2), false))).isTrue();
    }

    @Test
    void aBusyPoolThatHasFoundNothingClaimsAgainOnlyWhenATaskEnds() {
        claim(2, false).forEach(row -> run(row, 1));
        claim(2, false).forEach(claimed::start);
        assertThat(claimed.room()).isPositive();

        assertThat(claimed.add(new Batch(List.of(), false))).isFalse();
        assertThat(claimed.hasBacklog()).isTrue();
    }

    private List<TaskRow> claim(int count, boolean more) {
        List<TaskRow> rows = rows(count);
        claimed.add(new Batch(rows, more));
        return rows;
    }

    private static List<TaskRow> rows(int count) {
        return Stream.generate(() -> UUID.randomUUID().toString())
                .limit(count)
                .map(id -> new TaskRow(id, 2, 0, Instant.EPOCH, true, "node", null, false, null, null))
                .toList();
    }

    private void run(TaskRow row, int millis) {
        claimed.start(row);
        claimed.end(Duration.ofMillis(millis));
    }
}
