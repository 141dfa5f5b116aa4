package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.TestApp;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;
import org.aopalliance.intercept.MethodInterceptor;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.transaction.support.TransactionTemplate;

/** With a pool that commits nothing by itself. */
@Tag("services")
class DurableOnPostgresTests extends DurableContract {

    @Override
    TestDatabase database(String name) {
        return DatabaseServer.POSTGRESQL.empty(name);
    }

    @Override
    String script() {
        return "schema-postgresql.sql";
    }

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.property("spring.datasource.hikari.auto-commit", false);
    }

    @Override
    TestDatabase tenantDatabase(String name) {
        return DatabaseServer.emptyPostgreSqlDatabase(name);
    }

    @ParameterizedTest
    @ValueSource(strings = {"durable_north", "durable_north, durable_shared", "durable_copy"})
    void underATenantsSchemaATaskGoesToTheSchedulersTable(String searchPath) {
        DataSource dataSource = database("durable_shared").dataSource();
        database("durable_north");
        DataSource copy = database("durable_copy").dataSource();
        ReleasedScripts.run(copy, script(), UnaryOperator.identity());
        Job job = new Job("plain");
        on(dataSource, job).run(context -> {
            DurableTasks durable = context.getBean(DurableTasks.class);
            TransactionTemplate transaction = new TransactionTemplate(new DataSourceTransactionManager(dataSource));
            for (boolean commits : List.of(false, true)) {
                transaction.executeWithoutResult(status -> {
                    new JdbcTemplate(dataSource).execute("set search_path = " + searchPath);
                    durable.enqueue(job, "cancelled", TaskOptions.now().withKey("k"));
                    assertThat(durable.cancel(job, "k")).isTrue();
                    durable.enqueue(job, "commits: " + commits);
                    if (!commits) {
                        status.setRollbackOnly();
                    }
                });
            }
            Wait.until("the table to be empty", () -> rows(dataSource) == 0);
        });
        assertThat(job.started).containsExactly("commits: true");
        assertThat(rows(copy)).isZero();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
        set role durable_north; set search_path = durable_north | durable_north
        set role durable_north; set search_path = durable_north | durable_north, durable_shared
        set role durable_north                                  | durable_north, durable_shared
        """)
    void withNoTransactionATenantsRoleNeedsNoRightToTheTable(String enterTenant, String usableSchemas) {
        DataSource shared = database("durable_shared").dataSource();
        database("durable_north");
        new JdbcTemplate(shared)
                .execute("drop role if exists durable_north; create role durable_north;" + " grant usage on schema "
                        + usableSchemas + " to durable_north");
        Job job = new Job("plain");
        on(switching(shared, () -> Tenants.CURRENT.get() != null, enterTenant), job)
                .run(context -> {
                    Tenants.as(
                            "north", () -> context.getBean(DurableTasks.class).enqueue(job, "x"));
                    Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
                });
    }

    /** As when credentials are rotated. Under open-in-view, requests that each take a second connection can starve. */
    @Test
    void withNoTransactionAnotherRoleWithRightsKeepsToItsOwnConnection() {
        DataSource shared = database("durable_shared").dataSource();
        ReleasedScripts.run(shared, script(), UnaryOperator.identity());
        new JdbcTemplate(shared)
                .execute("drop role if exists durable_rotated; create role durable_rotated;"
                        + " grant usage on schema durable_shared to durable_rotated;"
                        + " grant all on bookend_tasks to durable_rotated");
        AtomicBoolean rotated = new AtomicBoolean();
        List<String> threads = new CopyOnWriteArrayList<>();
        BooleanSupplier noting =
                () -> rotated.get() && threads.add(Thread.currentThread().getName());
        Job job = new Job("plain");
        on(switching(shared, noting, "set role durable_rotated"), job).run(context -> {
            rotated.set(true);
            context.getBean(DurableTasks.class).enqueue(job, "x");
            Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
        });
        assertThat(threads).containsOnlyOnce(Thread.currentThread().getName()).doesNotContain("bookend-durable-table");
    }

    @Test
    void aSchemaWhoseNameNeedsQuotesIsFound() {
        String schema = "\"Durable's ?Shop\"";
        JdbcTemplate admin = database("durable_shared").jdbc();
        admin.execute("drop schema if exists " + schema + " cascade; create schema " + schema);
        try (HikariDataSource pool = new HikariDataSource()) {
            pool.setDataSource(admin.getDataSource());
            pool.setConnectionInitSql("set search_path = " + schema);
            pool.setMaximumPoolSize(4);
            Job job = new Job("plain");
            on(pool, job).run(context -> {
                context.getBean(DurableTasks.class).enqueue(job, "x");
                Wait.untilAsserted(() -> assertThat(job.started).containsExactly("x"));
            });
        }
    }

    @Test
    void aTaskTakesOneStatementBesideThoseOfTheScheduler() {
        List<String> calls = new CopyOnWriteArrayList<>();
        DataSource dataSource = recording(database("durable_shared").dataSource(), calls);
        Job job = new Job("plain");
        on(dataSource, job).run(context -> {
            calls.clear();
            new TransactionTemplate(new DataSourceTransactionManager(dataSource))
                    .executeWithoutResult(
                            status -> context.getBean(DurableTasks.class).enqueue(job, "x"));
            Wait.until("the row to go", () -> calls.stream().anyMatch(call -> call.startsWith("delete")));
        });
        assertThat(job.started).containsExactly("x");
        assertThat(calls)
                .filteredOn(call -> !call.matches("(with due as \\(select \\* from|select \\*"
                        + " from|delete from) (durable_shared.)?bookend_tasks .*"))
                .singleElement(STRING)
                .startsWith("insert into durable_shared.bookend_tasks");
    }

    private static DataSource switching(DataSource target, BooleanSupplier when, String sql) {
        return new DelegatingDataSource(target) {
            @Override
            public Connection getConnection() throws SQLException {
                Connection connection = super.getConnection();
                if (when.getAsBoolean()) {
                    try (Statement statement = connection.createStatement()) {
                        statement.execute(sql);
                    }
                }
                return connection;
            }
        };
    }

    /** Notes each prepared statement, and {@code getSchema}, which the driver makes a query of. */
    private static DataSource recording(DataSource target, List<String> calls) {
        return new DelegatingDataSource(target) {
            @Override
            public Connection getConnection() throws SQLException {
                ProxyFactory proxy = new ProxyFactory(super.getConnection());
                proxy.addAdvice((MethodInterceptor) call -> {
                    String name = call.getMethod().getName();
                    if (name.equals("prepareStatement") || name.equals("getSchema")) {
                        calls.add(name.equals("getSchema") ? name : (String) call.getArguments()[0]);
                    }
                    return call.proceed();
                });
                return (Connection) proxy.getProxy();
            }
        };
    }

    private static ApplicationContextRunner on(DataSource dataSource, Job job) {
        return DurableAutoConfigurationTests.ON
                .withPropertyValues("bookend.durable.initialize-schema=always", "bookend.durable.poll-interval=1h")
                .withBean(DataSource.class, () -> dataSource)
                .withBean(Job.class, () -> job);
    }

    private static int rows(DataSource dataSource) {
        return new JdbcTemplate(dataSource).queryForObject("select count(*) from bookend_tasks", Integer.class);
    }
}
