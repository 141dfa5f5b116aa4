package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.Map;
import javax.sql.DataSource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** With a pool that commits nothing by itself. */
@Tag("services")
class DurableOnPostgresTests extends DurableContract {

    @Override
    Map<String, String> database(String name) {
        return Databases.postgres(name);
    }

    @Override
    String script() {
        return "schema-postgresql.sql";
    }

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.property("spring.datasource.hikari.auto-commit", false);
    }

    @Test
    void aTenantsSchemaThatFallsBackOnTheSharedTableIsAccepted() {
        Map<String, String> shared = database("durable_shared");
        database("durable_north");
        Job job = new Job("plain");
        DataSource dataSource = Databases.connect(shared);
        DurableAutoConfigurationTests.ON
                .withPropertyValues("bookend.durable.initialize-schema=always")
                .withBean(DataSource.class, () -> dataSource)
                .withBean(Job.class, () -> job)
                .run(context -> {
                    new TransactionTemplate(new DataSourceTransactionManager(dataSource))
                            .executeWithoutResult(status -> {
                                new JdbcTemplate(dataSource).execute("set search_path = durable_north, durable_shared");
                                context.getBean(DurableTasks.class).enqueue(job, "x");
                            });
                    Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
                });
    }
}
