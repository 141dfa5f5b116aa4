package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNoException;

import ch.qos.logback.classic.spi.ILoggingEvent;
import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Logs;
import dev.bookend.support.TestDatabase;
import dev.bookend.test.RecordingDurableTasks;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.context.event.SimpleApplicationEventMulticaster;
import org.springframework.scheduling.annotation.Async;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.event.TransactionalEventListener;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Methods with {@code @DurableEventListener}. */
class EventTests {

    private static final OrderPlaced ORDER = new OrderPlaced(4711, List.of(new BigDecimal("9.90")));

    private final TestDatabase database = DatabaseServer.H2.empty("events");

    @Test
    void eachListenerIsATaskOfItsOwnThatIsStoredWithTheDataAndRunOnAnyNode() {
        Consumer<TestNode> shop = node -> {
            node.context.register(Transactions.class, Shop.class);
            // An application that publishes on other threads must not take the tasks out of the transaction.
            SimpleApplicationEventMulticaster multicaster = new SimpleApplicationEventMulticaster();
            multicaster.setTaskExecutor(work -> new Thread(work).start());
            node.context.registerBean(
                    "applicationEventMulticaster", SimpleApplicationEventMulticaster.class, () -> multicaster);
        };
        try (Logs logs = Logs.collect();
                TestNode web = new TestNode(database, shop, "auto-startup=false")) {
            for (boolean commits : List.of(false, true)) {
                web.transaction.executeWithoutResult(status -> {
                    web.context.publishEvent(ORDER);
                    assertThat(web.rows()).isEqualTo(2);
                    if (!commits) {
                        status.setRollbackOnly();
                    }
                });
            }
            try (TestNode worker = new TestNode(database, shop, "attempts=1", "tasks.index-order.attempts=3")) {
                worker.awaitNoRows();

                assertThat(worker.context.getBean(Shop.class).calls())
                        .containsExactlyInAnyOrder(
                                "receipt " + ORDER + " in a transaction", "index 1", "index 2", "index 3");
                assertThat(web.context.getBean(Shop.class).calls()).isEmpty();
                assertThat(logs.events(event -> event.getLoggerName().equals("dev.bookend.task")))
                        .extracting(ILoggingEvent::getFormattedMessage)
                        .hasSize(4)
                        .anyMatch(line ->
                                line.matches("task=send-receipt .* label=\"order 4711\" attempt=1 outcome=success .*"))
                        .anyMatch(line -> line.matches("task=index-order .* exception=IOException .*"));
            }
        }
    }

    @Test
    void anEventThatWouldNotArriveEqualFailsItsPublisher() {
        try (TestNode node = new TestNode(database, it -> it.context.register(Notes.class))) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> node.context.publishEvent(new Note() {}))
                    .withMessageContaining("would not arrive equal");
            assertThat(node.rows()).isZero();
        }
    }

    @Test
    void whenDurableTasksAreOffTheApplicationStartsAndPublishingSaysSo() {
        DurableAutoConfigurationTests.OFF.withBean(Shop.class).run(context -> {
            assertThatIllegalStateException()
                    .isThrownBy(() -> context.publishEvent(ORDER))
                    .withMessageContaining("bookend.durable.enabled");
            assertThat(context.getBean(Shop.class).calls()).isEmpty();
        });
    }

    @Test
    void theFakeRecordsEachListenersTask() {
        DurableAutoConfigurationTests.ON
                .withBean(Shop.class)
                .withBean(RecordingDurableTasks.class)
                .run(context -> {
                    context.publishEvent(ORDER);

                    assertThat(context.getBean(RecordingDurableTasks.class).enqueued())
                            .extracting(call -> call.task().name() + " " + call.payload())
                            .containsExactlyInAnyOrder("send-receipt " + ORDER, "index-order " + ORDER);
                });
    }

    static Stream<Arguments> mistakes() {
        return Stream.of(
                Arguments.of(new Typed<Runnable>() {}, "cannot be stored", "Publish a record"),
                Arguments.of(new Typed<Object>() {}, "does not say what to read back", "Publish a record"),
                Arguments.of(new Typed<ContextRefreshedEvent>() {}, "ApplicationEvent", "Publish a record"),
                Arguments.of(new Typed<Upload>() {}, "java.io.InputStream", "Publish a record"),
                Arguments.of(new Typed<Unbuildable>() {}, "Unbuildable", "Publish a record"),
                Arguments.of(new Generic(), "type arguments", "Publish a record"),
                Arguments.of(new Primitive(), "primitive", "Publish a record"),
                Arguments.of(new Twins(), "both have the name 'same'", "Give each its own"),
                Arguments.of(new LikeABean(), "both have the name 'plain'", "Give each its own"),
                Arguments.of(new Answering(), "wrong signature", "return void"),
                Arguments.of(new Asynchronous(), "is @Async", "Remove @Async"),
                Arguments.of(new Doubled(), "another listener's annotation", "Keep only"),
                Arguments.of(new Misspelled(), "{orderid}", "one of the event's own fields"));
    }

    @ParameterizedTest(name = "{1}")
    @MethodSource("mistakes")
    void aMistakeStopsStartUpWithTheRemedy(Object bean, String problem, String remedy) {
        assertThatException()
                .isThrownBy(() -> new TestNode(
                                database, node -> node.context.getBeanFactory().registerSingleton("listener", bean))
                        .close())
                .withStackTraceContaining(problem)
                .withStackTraceContaining(remedy);
    }

    @Test
    void anEventThatIsPublishedBeforeItsListenerExistsStopsStartUp() {
        Consumer<TestNode> seeding = node -> {
            node.context.register(Shop.class);
            node.context.registerBean(InitializingBean.class, () -> () -> node.context.publishEvent(ORDER));
        };

        assertThatException()
                .isThrownBy(() -> new TestNode(database, seeding).close())
                .withStackTraceContaining("was published before")
                .withStackTraceContaining("ApplicationRunner");
    }

    @Test
    void aListenerIsCalledThroughTheProxyOfItsInterface() {
        try (TestNode node = new TestNode(database, it -> it.context.register(Transactions.class, Clerk.class))) {
            node.context.publishEvent(ORDER);

            node.awaitNoRows();
            assertThat(node.context.getBean(Desk.class).inTransaction()).containsExactly(true);
        }
    }

    @Test
    void typesThatCanBeStoredPassTheCheck() {
        Typed<Elaborate> bean = new Typed<>() {};

        assertThatNoException()
                .isThrownBy(() -> new TestNode(
                                database, node -> node.context.getBeanFactory().registerSingleton("listener", bean))
                        .close());
    }

    record OrderPlaced(long orderId, List<BigDecimal> prices) {}

    @EnableTransactionManagement
    static class Transactions {}

    static class Shop {

        private final List<String> calls = new CopyOnWriteArrayList<>();

        @Autowired
        DurableTasks durableTasks;

        @Transactional
        @DurableEventListener(value = "send-receipt", label = "order {orderId}")
        void sendReceipt(OrderPlaced event) {
            calls.add("receipt " + event
                    + (TransactionSynchronizationManager.isActualTransactionActive() ? " in a transaction" : ""));
        }

        @DurableEventListener("index-order")
        void index(OrderPlaced event) throws IOException {
            calls.add("index " + durableTasks.currentAttempt().number());
            if (!durableTasks.currentAttempt().last()) {
                throw new IOException("down");
            }
        }

        List<String> calls() {
            return calls;
        }
    }

    static class Note {

        public String text = "";
    }

    static class Notes extends Typed<Note> {}

    abstract static class Typed<E> {

        @DurableEventListener("typed")
        void on(E event) {}
    }

    record Upload(long id, List<Part> parts) {}

    record Part(Map<String, InputStream> streams) {}

    static class Unbuildable {

        Unbuildable(String one, String other) {}

        Unbuildable(int one, int other) {}
    }

    record Elaborate(
            UUID id,
            Instant at,
            Optional<String> note,
            Thread.State state,
            byte[] bytes,
            Map<Long, Object> values,
            Set<Elaborate> parts,
            Elaborate next,
            TaskFormatTests.Payment payment,
            @JsonIgnore Runnable callback) {

        Elaborate {
            Objects.requireNonNull(id);
        }
    }

    interface Desk {

        void file(OrderPlaced event);

        List<Boolean> inTransaction();
    }

    record Clerk(List<Boolean> inTransaction) implements Desk {

        @Autowired
        Clerk() {
            this(new CopyOnWriteArrayList<>());
        }

        @Override
        @Transactional
        @DurableEventListener("file")
        public void file(OrderPlaced event) {
            inTransaction.add(TransactionSynchronizationManager.isActualTransactionActive());
        }
    }

    record Changed<T>(T value) {}

    static class Generic {

        @DurableEventListener("a")
        void on(Changed<Long> event) {}
    }

    static class Primitive {

        @DurableEventListener("a")
        void on(long orderId) {}
    }

    static class Twins {

        @DurableEventListener("same")
        void one(OrderPlaced event) {}

        @DurableEventListener("same")
        void other(OrderPlaced event) {}
    }

    static class LikeABean {

        @DurableEventListener("plain")
        void on(OrderPlaced event) {}
    }

    static class Answering {

        @DurableEventListener("a")
        String on(OrderPlaced event) {
            return "another event";
        }
    }

    static class Asynchronous {

        @Async
        @DurableEventListener("a")
        void on(OrderPlaced event) {}
    }

    static class Doubled {

        @TransactionalEventListener
        @DurableEventListener("a")
        void on(OrderPlaced event) {}
    }

    static class Misspelled {

        @DurableEventListener(value = "a", label = "order {orderid}")
        void on(OrderPlaced event) {}
    }
}
