package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.bookend.durable.internal.enqueue.DatabaseDurableTasks;
import dev.bookend.durable.internal.store.TaskTable;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.junit.jupiter.api.Test;

class TaskOptionsTests {

    @Test
    void theyAreValuesThatNeverChange() {
        TaskOptions later = TaskOptions.after(Duration.ofDays(3));
        assertThat(later.withKey("a"))
                .isEqualTo(TaskOptions.after(Duration.ofHours(72)).withKey("a"))
                .isNotEqualTo(later)
                .hasToString("after PT72H with key a");
        assertThat(later.key()).isNull();
        assertThat(TaskOptions.after(Duration.ofSeconds(Long.MIN_VALUE))).isEqualTo(TaskOptions.now());
    }

    /** Only a task that is due now wakes the scheduler. */
    @Test
    void aTimeInTheCurrentMillisecondIsNow() {
        Instant now = TaskTable.now();
        assertThat(DatabaseDurableTasks.due(TaskOptions.at(now.plusNanos(999_999)), now))
                .isEqualTo(now);
        assertThat(DatabaseDurableTasks.due(TaskOptions.at(now.plusMillis(1)), now))
                .isAfter(now);
    }

    @Test
    void whatCannotBeMeantIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> TaskOptions.at(Instant.MAX))
                .withMessageContaining("over 100 years");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> TaskOptions.after(ChronoUnit.FOREVER.getDuration()))
                .withMessageContaining("over 100 years");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> TaskOptions.now().withKey(" "))
                .withMessageContaining("blank");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> TaskOptions.now().withKey(null))
                .withMessageContaining("null");
    }
}
