package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.test.WaitingTasks;
import dev.bookend.test.WaitingTasks.Waiting;
import java.io.IOException;
import java.time.Duration;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.boot.test.context.assertj.AssertableApplicationContext;
import org.springframework.boot.test.context.runner.ContextConsumer;
import org.springframework.jdbc.BadSqlGrammarException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionStatus;

/** A test that runs the stored tasks itself. */
abstract class WaitingTasksContract {

    private final DurableApp node;

    WaitingTasksContract(DurableApp node) {
        this.node = node;
    }

    @Test
    void itRunsDelayedTasksAndTheirFollowUpsAndShowsTheirExceptions() throws Throwable {
        withSchedulerOff(context -> {
            DurableTasks durable = context.getBean(DurableTasks.class);
            WaitingTasks tasks = WaitingTasks.of(context);
            Job job = context.getBean("plain", Job.class);
            job.script = payload -> {
                if (payload.equals("reminder")) {
                    durable.enqueue(job, "follow-up");
                    durable.enqueue(job, "broken", TaskOptions.after(Duration.ofDays(1)));
                } else if (payload.equals("broken")) {
                    throw new IOException("No mailbox");
                }
            };
            durable.enqueue(job, "reminder", TaskOptions.after(Duration.ofDays(3)));
            durable.enqueue(job, "receipt");
            assertThat(tasks.list()).extracting(Waiting::payload).containsExactly("receipt", "reminder");
            assertThat(tasks.runDue()).isOne();
            assertThat(tasks.runAll()).isEqualTo(2);
            assertThat(job.started).containsExactly("receipt", "reminder", "follow-up");

            assertThatIOException().isThrownBy(tasks::runAll).withMessage("No mailbox");
            assertThat(tasks.list()).extracting(Waiting::failedAttempts).containsExactly(1);
            assertThatIOException().isThrownBy(tasks::runAll);
            assertThat(tasks.list()).isEmpty();
            assertThat(node.counts().failed()).isOne();
            tasks.clear();
            assertThat(node.counts().failed()).isZero();
        });
    }

    @Test
    void itJoinsTheTestsTransaction() throws Throwable {
        withSchedulerOff(context -> {
            Job job = context.getBean("plain", Job.class);
            PlatformTransactionManager manager = context.getBean(PlatformTransactionManager.class);
            TransactionStatus test = manager.getTransaction(null);
            try {
                Tenants.as("north", () -> context.getBean(DurableTasks.class).enqueue(job, "uncommitted"));
                job.script = payload -> assertThat(Tenants.CURRENT.get()).isEqualTo("north");
                assertThat(WaitingTasks.of(context).runAll()).isOne();
                assertThat(WaitingTasks.of(context).list()).isEmpty();
            } finally {
                manager.rollback(test);
            }
            assertThat(job.started).containsExactly("uncommitted");
        });
    }

    @Test
    void itShowsTheExceptionOfAStatementThatHasAbortedTheTestsTransaction() throws Throwable {
        withSchedulerOff(context -> {
            Job job = context.getBean("plain", Job.class);
            JdbcTemplate jdbc = new JdbcTemplate(context.getBean(DataSource.class));
            job.script = payload -> jdbc.execute("select * from no_such_table");
            PlatformTransactionManager manager = context.getBean(PlatformTransactionManager.class);
            TransactionStatus test = manager.getTransaction(null);
            try {
                context.getBean(DurableTasks.class).enqueue(job, "x");
                assertThatExceptionOfType(BadSqlGrammarException.class)
                        .isThrownBy(WaitingTasks.of(context)::runAll)
                        .withMessageContaining("no_such_table");
            } finally {
                manager.rollback(test);
            }
        });
    }

    @Test
    void itRefusesAnApplicationWhoseSchedulerIsOn() {
        assertThatIllegalStateException()
                .isThrownBy(() -> WaitingTasks.of(node.app.context()))
                .withMessageContaining("bookend.durable.auto-startup=false");
    }

    private void withSchedulerOff(ContextConsumer<AssertableApplicationContext> test) throws Throwable {
        node.stopped(() -> node.otherNode()
                .withPropertyValues("bookend.durable.auto-startup=false", "bookend.durable.attempts=2")
                .run(test));
    }
}
