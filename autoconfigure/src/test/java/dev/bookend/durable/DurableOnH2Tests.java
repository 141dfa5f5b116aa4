package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.util.function.Consumer;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Under JPA's transaction manager, on the lazy connections that come with the request transaction. */
class DurableOnH2Tests extends DurableContract {

    @Override
    TestDatabase database(String name) {
        return DatabaseServer.H2.empty(name);
    }

    @Override
    String script() {
        return "schema-h2.sql";
    }

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.with(Extra.JPA)
                .property("spring.data.jpa.repositories.enabled", false)
                .property("bookend.transaction.enabled", true);
    }

    @Test
    void aTenantsSchemaIsRefusedOnlyIfItHasItsOwnCopyOfTheTable() {
        DataSource dataSource = database("schemas").dataSource();
        JdbcTemplate jdbc = new JdbcTemplate(dataSource);
        jdbc.execute("create schema north; create schema south");
        ReleasedScripts.run(dataSource, script(), sql -> "set schema south;\n" + sql);
        TransactionTemplate transaction = new TransactionTemplate(new DataSourceTransactionManager(dataSource));
        Job job = new Job("plain");
        DurableAutoConfigurationTests.ON
                .withBean(DataSource.class, () -> dataSource)
                .withBean(Job.class, () -> job)
                .run(context -> {
                    Consumer<String> enqueueIn = schema -> transaction.executeWithoutResult(status -> {
                        jdbc.execute("set schema " + schema + "; set schema_search_path " + schema + ", public");
                        context.getBean(DurableTasks.class).enqueue(job, schema);
                    });
                    assertThatIllegalStateException()
                            .isThrownBy(() -> enqueueIn.accept("south"))
                            .withMessageContaining("in which no scheduler looks");
                    enqueueIn.accept("north");
                    Wait.untilAsserted(() -> assertThat(job.started).containsExactly("north"));
                });
    }
}
