package dev.bookend.durable;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.support.TestDatabase;
import dev.bookend.support.Wait;
import dev.bookend.timing.TimingAutoConfiguration;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.springframework.boot.test.util.TestPropertyValues;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** A node without a web server, on a pool of its own. It uses only what an application can. */
final class TestNode implements AutoCloseable {

    final Job job = new Job("plain");

    final Job other = new Job("other");

    final HikariDataSource pool = new HikariDataSource();

    final AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();

    final DurableTasks durable;

    final TransactionTemplate transaction;

    final JdbcTemplate jdbc;

    /** While it is set, the node gets no connection. */
    volatile boolean cutOff;

    /** While it is set, only the node's heartbeats get no connection. */
    volatile boolean silenced;

    /** How often the node has reached the database to look for the tasks of dead nodes. */
    final AtomicInteger searches = new AtomicInteger();

    /** How often the node has asked for a connection in vain. */
    final AtomicInteger refusals = new AtomicInteger();

    TestNode(TestDatabase database, String... properties) {
        this(database, node -> {}, properties);
    }

    /** Each property is given without {@code bookend.durable.} in front. */
    TestNode(TestDatabase database, Consumer<TestNode> beforeStart, String... properties) {
        pool.setDataSource(database.dataSource());
        pool.setMinimumIdle(0);
        pool.setMaximumPoolSize(12);
        DataSource dataSource = new DelegatingDataSource(pool) {
            @Override
            public Connection getConnection() throws SQLException {
                if (cutOff || (silenced && isCalledBy("updateHeartbeats"))) {
                    refusals.incrementAndGet();
                    throw new SQLException("Connection refused", "08001");
                }
                searches.addAndGet(isCalledBy("getDeadExecutions") ? 1 : 0);
                return super.getConnection();
            }
        };
        jdbc = new JdbcTemplate(dataSource);
        TestPropertyValues.of(Stream.concat(
                                Stream.of(
                                        "enabled=true",
                                        "initialize-schema=always",
                                        "poll-interval=20ms",
                                        "backoff=1ms"),
                                Stream.of(properties))
                        .map(property -> "bookend.durable." + property))
                .applyTo(context);
        context.registerBean("dataSource", DataSource.class, () -> dataSource);
        context.registerBean("manager", PlatformTransactionManager.class, () -> new JdbcTransactionManager(dataSource));
        context.registerBean("job", Job.class, () -> job);
        context.registerBean("other", Job.class, () -> other);
        beforeStart.accept(this);
        context.register(
                LifecycleAutoConfiguration.class,
                TimingAutoConfiguration.class,
                AfterResponseAutoConfiguration.class,
                DurableAutoConfiguration.class);
        try {
            context.refresh();
        } catch (RuntimeException ex) {
            pool.close();
            throw ex;
        }
        durable = context.getBean(DurableTasks.class);
        transaction = new TransactionTemplate(context.getBean("manager", PlatformTransactionManager.class));
    }

    /** Names a method of db-scheduler's. */
    private static boolean isCalledBy(String method) {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals(method)));
    }

    int rows() {
        return jdbc.queryForObject("select count(*) from bookend_tasks", Integer.class);
    }

    void awaitNoRows() {
        Wait.until("the table to be empty", () -> rows() == 0);
    }

    @Override
    public void close() {
        cutOff = false;
        context.close();
        pool.close();
    }
}
