package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.test.WaitingTasks;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.persistenceunit.PersistenceManagedTypes;
import org.springframework.stereotype.Component;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The refund of docs/durable-tasks.md, on JPA. */
class ManualExamplesTests {

    @Test
    void aTaskMayCallTheServiceThatEnqueuesItAndARepeatChangesNothing() throws Exception {
        try (TestApp app = TestApp.of(Wallets.class, PayRefund.class, Support.class)
                .with(Extra.JDBC, Extra.JPA)
                .property("spring.data.jpa.repositories.enabled", false)
                .property("bookend.durable.enabled", true)
                .property("bookend.durable.auto-startup", false)
                .property("bookend.durable.attempts", 1)
                .start()) {
            JdbcTemplate jdbc = app.bean(JdbcTemplate.class);
            WaitingTasks tasks = WaitingTasks.of(app.context());
            app.bean(Wallets.class).refund(4711, 500);
            // As if the node had died before it could delete the row.
            jdbc.execute("create table backup as select * from bookend_tasks");
            assertThat(tasks.runAll()).isOne();
            jdbc.execute("insert into bookend_tasks select * from backup");
            assertThat(tasks.runAll()).isOne();
            assertThat(jdbc.queryForList("select cents from credit", Integer.class))
                    .containsExactly(500);

            jdbc.execute("drop table credit");
            app.bean(Wallets.class).refund(4712, 500);
            assertThatException().isThrownBy(tasks::runAll);
            assertThat(app.bean(Support.class).tickets).containsExactly("Refund order 4712 by hand");
        }
    }

    record Refund(long orderId, int cents) {}

    @Component
    record PayRefund(Wallets wallets, Support support, DurableTasks durableTasks) implements DurableTask<Refund> {

        @Override
        public String name() {
            return "pay-refund";
        }

        @Override
        public void run(Refund refund) {
            wallets.credit(durableTasks.currentAttempt().id(), refund.cents());
        }

        @Override
        public void failed(Refund refund, Throwable cause) {
            support.openTicket("Refund order " + refund.orderId() + " by hand");
        }
    }

    @Service
    static class Wallets {

        private final EntityManager entityManager;

        private final DurableTasks durableTasks;

        Wallets(EntityManager entityManager, DurableTasks durableTasks) {
            this.entityManager = entityManager;
            this.durableTasks = durableTasks;
        }

        @Transactional
        public void refund(long orderId, int cents) {
            TaskOptions options = TaskOptions.now().withLabel("order " + orderId);
            durableTasks.enqueue(PayRefund.class, new Refund(orderId, cents), options);
        }

        @Transactional
        public void credit(String taskId, int cents) {
            if (entityManager.find(Credit.class, taskId) == null) {
                entityManager.persist(new Credit(taskId, cents));
            }
        }
    }

    @Entity(name = "Credit")
    static class Credit {

        @Id
        String taskId;

        int cents;

        Credit() {}

        Credit(String taskId, int cents) {
            this.taskId = taskId;
            this.cents = cents;
        }
    }

    static class Support {

        final List<String> tickets = new ArrayList<>();

        @Bean
        static PersistenceManagedTypes managedTypes() {
            return PersistenceManagedTypes.of(Credit.class.getName());
        }

        void openTicket(String text) {
            tickets.add(text);
        }
    }
}
