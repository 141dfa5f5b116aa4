package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.DriverManagerDataSource;

@Tag("services")
class DurableOnMariaDbTests extends DurableContract {

    @Override
    TestDatabase database(String name) {
        return DatabaseServer.MARIADB.empty(name);
    }

    @Override
    String script() {
        return "schema-mysql.sql";
    }

    @Test
    void withNoTransactionATenantsUserNeedsNoRightToATableThatIsNamedWithItsDatabase() {
        DataSource shared = database("durable_shared").dataSource();
        ReleasedScripts.run(shared, script(), UnaryOperator.identity());
        DataSource north = new DriverManagerDataSource(database("durable_north").url(), "durable_north", "");
        JdbcTemplate root = new JdbcTemplate(shared);
        root.execute("drop user if exists durable_north@'127.0.0.1'");
        root.execute("create user durable_north@'127.0.0.1'");
        root.execute("grant all on durable_north.* to durable_north@'127.0.0.1'");
        DataSource byTenant = new DelegatingDataSource(shared) {
            @Override
            public Connection getConnection() throws SQLException {
                return Tenants.CURRENT.get() != null ? north.getConnection() : super.getConnection();
            }
        };
        String table = "durable_shared.bookend_tasks";
        Job job = new Job("plain");
        try {
            DurableAutoConfigurationTests.ON
                    .withPropertyValues(
                            "db-scheduler.table-name=" + table, "db-scheduler.always-persist-timestamp-in-utc=true")
                    .withInitializer(context -> ((GenericApplicationContext) context)
                            .registerBean(
                                    Scheduler.class,
                                    () -> Scheduler.create(
                                                    byTenant, context.getBean("bookendSchedulerTask", Task.class))
                                            .tableName(table)
                                            .alwaysPersistTimestampInUTC()
                                            .build(),
                                    definition -> definition.setDestroyMethodName("stop")))
                    .withBean(DataSource.class, () -> byTenant)
                    .withBean(Job.class, () -> job)
                    .run(context -> {
                        Tenants.as(
                                "north",
                                () -> context.getBean(DurableTasks.class).enqueue(job, "x"));
                        context.getBean(Scheduler.class).start();
                        Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
                    });
        } finally {
            root.execute("drop user durable_north@'127.0.0.1'");
        }
    }
}
