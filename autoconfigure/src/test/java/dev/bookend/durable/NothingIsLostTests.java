package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.TestDatabase;
import dev.bookend.test.WaitingTasks;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Ways in which a task, or a part of its payload, could be lost before it runs. */
class NothingIsLostTests {

    private final TestDatabase database = DatabaseServer.H2.empty("lost");

    @Test
    void aFinalFieldAndAListWithOnlyAGetterArrive() {
        Basket basket = new Basket();
        basket.getItems().add("tea");

        Basket arrived = send(Basket.class, basket);

        assertThat(arrived.getItems()).containsExactly("tea");
        assertThat(arrived.id).isEqualTo(basket.id);
    }

    @Test
    void aDecimalOrALongInAMapOfObjectsKeepsItsType() {
        for (Object number : List.of(new BigDecimal("12345678901234567.10"), 17L, 17, 0.5)) {
            Attributes attributes = new Attributes(Map.of("number", number, "name", "Zoë"));

            assertThat(send(Attributes.class, attributes)).isEqualTo(attributes);
        }
    }

    @Test
    void aValueThatWouldArriveAsAnotherTypeIsRefusedWithItsPlace() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> send(Attributes.class, new Attributes(Map.of("secret", UUID.randomUUID()))))
                .withMessageContainingAll("/values/*", "java.util.UUID", "java.lang.String")
                .withMessageNotContaining("secret");
    }

    @Test
    void aTransactionWithoutADataSourceIsRefused() {
        try (TestNode node = new TestNode(database, it -> it.context.registerBean(BrokerTransactions.class))) {
            TransactionTemplate broker = new TransactionTemplate(node.context.getBean(BrokerTransactions.class));

            assertThatIllegalStateException()
                    .isThrownBy(() -> broker.executeWithoutResult(status -> node.durable.enqueue(node.job, "refused")))
                    .withMessageContaining("not one of the primary DataSource");
            broker.executeWithoutResult(outer -> node.transaction.executeWithoutResult(
                    inner -> node.durable.enqueue(node.job, "in the database's")));
            node.durable.enqueue(node.job, "in none");

            node.awaitNoRows();
            assertThat(node.job.started).containsExactlyInAnyOrder("in the database's", "in none");
        }
    }

    /** Each event for a {@code @TransactionalEventListener} adds a synchronization, so an import has thousands. */
    @Test
    void enqueueDoesNotHaveSpringSortTheTransactionsSynchronizations() {
        AtomicInteger comparisons = new AtomicInteger();
        try (TestNode node = new TestNode(database, "poll-interval=1h")) {
            node.transaction.executeWithoutResult(status -> {
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public int getOrder() {
                        return comparisons.incrementAndGet();
                    }
                });
                node.durable.enqueue(node.job, "plain");
                node.durable.enqueue(
                        node.job, "keyed", TaskOptions.now().withKey("k").withLabel("label"));

                assertThat(comparisons).hasValue(0);
            });

            node.awaitNoRows();
        }
    }

    @Test
    void aTransactionOfTheDatabaseIsJoinedEvenIfItsManagerHasNoSynchronization() {
        try (TestNode node = new TestNode(database, "auto-startup=false")) {
            node.context
                    .getBean(AbstractPlatformTransactionManager.class)
                    .setTransactionSynchronization(AbstractPlatformTransactionManager.SYNCHRONIZATION_NEVER);

            node.transaction.executeWithoutResult(status -> {
                node.durable.enqueue(node.job, "rolled back");
                status.setRollbackOnly();
            });

            assertThat(node.rows()).isZero();
        }
    }

    @Test
    void aListenerOfAnotherDatabasesTransactionDoesNotCommitAnOpenOneOfThePrimary() {
        DataSource second = DatabaseServer.H2.empty("second").dataSource();
        Consumer<TestNode> twoDatabases = node -> node.context.registerBean(
                "second", PlatformTransactionManager.class, () -> new DataSourceTransactionManager(second));
        try (TestNode node = new TestNode(database, twoDatabases, "auto-startup=false")) {
            node.transaction.executeWithoutResult(outer -> {
                node.durable.enqueue(node.job, "rolled back");
                new TransactionTemplate(node.context.getBean("second", PlatformTransactionManager.class))
                        .executeWithoutResult(inner -> TransactionSynchronizationManager.registerSynchronization(
                                new TransactionSynchronization() {
                                    @Override
                                    public void afterCompletion(int status) {
                                        node.durable.enqueue(node.job, "stored");
                                    }
                                }));
                outer.setRollbackOnly();
            });

            assertThat(WaitingTasks.of(node.context).list())
                    .extracting(WaitingTasks.Waiting::payload)
                    .containsExactly("stored");
        }
    }

    @Test
    void tasksInTheTableThatIsNoLongerUsedStopStartUp() {
        ReleasedScripts.run(
                database.dataSource(), "schema-h2.sql", sql -> sql.replace("bookend_tasks", "scheduled_tasks"));
        TaskOptions later = TaskOptions.after(Duration.ofDays(3)).withKey("k");
        Consumer<TestNode> scheduler = node -> node.context.registerBean(
                Scheduler.class,
                () -> Scheduler.create(node.pool, node.context.getBean(Task.class))
                        .build());
        Consumer<TestNode> none = node -> {};

        for (List<Consumer<TestNode>> change : List.of(List.of(none, scheduler), List.of(scheduler, none))) {
            try (TestNode before = new TestNode(database, change.get(0))) {
                before.durable.enqueue(before.job, "reminder", later);

                assertThatException()
                        .isThrownBy(() -> new TestNode(database, change.get(1)).close())
                        .withStackTraceContaining("would never run")
                        .withStackTraceContaining(change.get(0) == none ? "bookend_tasks" : "scheduled_tasks");

                before.durable.cancel(before.job, "k");
                new TestNode(database, change.get(1)).close();
            }
        }
    }

    /** Returns the payload as the task would get it. */
    private <P> P send(Class<P> type, P payload) {
        @SuppressWarnings("unchecked")
        DurableTask<P> task =
                (DurableTask<P>) (type == Basket.class ? new Named<Basket>() {} : new Named<Attributes>() {});
        try (TestNode node = new TestNode(
                DatabaseServer.H2.empty("payload"),
                it -> it.context.getBeanFactory().registerSingleton("typed", task),
                "auto-startup=false")) {
            node.durable.enqueue(task, payload);
            return type.cast(WaitingTasks.of(node.context).list().get(0).payload());
        }
    }

    abstract static class Named<P> implements DurableTask<P> {

        @Override
        public String name() {
            return "typed";
        }

        @Override
        public void run(P payload) {}
    }

    static class Basket {

        public final UUID id = UUID.randomUUID();

        private final List<String> items = new ArrayList<>();

        public List<String> getItems() {
            return items;
        }
    }

    record Attributes(Map<String, Object> values) {}

    /** Like Kafka's manager, it has no {@code DataSource} and no synchronization. */
    static class BrokerTransactions extends AbstractPlatformTransactionManager {

        private final ThreadLocal<Boolean> open = ThreadLocal.withInitial(() -> false);

        BrokerTransactions() {
            setTransactionSynchronization(SYNCHRONIZATION_NEVER);
        }

        @Override
        protected Object doGetTransaction() {
            return new Object();
        }

        @Override
        protected boolean isExistingTransaction(Object transaction) {
            return open.get();
        }

        @Override
        protected void doBegin(Object transaction, TransactionDefinition definition) {
            open.set(true);
        }

        @Override
        protected void doCommit(DefaultTransactionStatus status) {}

        @Override
        protected void doRollback(DefaultTransactionStatus status) {}

        @Override
        protected void doCleanupAfterCompletion(Object transaction) {
            open.remove();
        }
    }
}
