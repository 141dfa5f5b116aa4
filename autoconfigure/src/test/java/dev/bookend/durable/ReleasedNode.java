package dev.bookend.durable;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.jdbc.AutodetectJdbcCustomization;
import com.github.kagkarlsson.scheduler.jdbc.JdbcCustomization;
import com.github.kagkarlsson.scheduler.logging.LogLevel;
import com.github.kagkarlsson.scheduler.task.CompletionHandler;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.sql.DataSource;
import org.springframework.jdbc.core.JdbcTemplate;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * Stands for a node of the first release during a rolling deploy. It is db-scheduler, set up as that release has it,
 * and that release's statements and rules for a document. It uses nothing of Bookend, and must not follow its changes.
 */
final class ReleasedNode implements AutoCloseable {

    private static final JsonMapper JSON = JsonMapper.builder().build();

    /** The payloads that it has run. */
    final List<String> ran = new CopyOnWriteArrayList<>();

    /** The ids that it could not read, and has put back. */
    final List<String> unreadable = new CopyOnWriteArrayList<>();

    private final JdbcTemplate jdbc;

    private final JdbcCustomization dialect;

    private final Scheduler scheduler;

    ReleasedNode(DataSource dataSource) {
        jdbc = new JdbcTemplate(dataSource);
        dialect = new AutodetectJdbcCustomization(dataSource, true);
        scheduler = Scheduler.create(
                        dataSource,
                        Tasks.custom("bookend", Void.class)
                                .onFailure((completed, operations) -> operations.reschedule(
                                        completed, completed.getTimeDone().plusMillis(40)))
                                .execute((instance, context) -> run(instance.getId())))
                .tableName("bookend_tasks")
                .jdbcCustomization(dialect)
                .threads(4)
                .pollingInterval(Duration.ofMillis(10))
                .failureLogging(LogLevel.OFF, false)
                .build();
    }

    void start() {
        scheduler.start();
    }

    void enqueue(String task, String payload) {
        String document = "{\"version\":1,\"task\":\"%s\",\"requestId\":null,\"enqueuedAt\":\"%s\",\"payload\":\"%s\"}"
                .formatted(task, Instant.now(), payload);
        jdbc.update(
                "insert into bookend_tasks (task_name, task_instance, task_data, execution_time, picked, version)"
                        + " values ('bookend', ?, ?, ?, false, 1)",
                statement -> {
                    statement.setString(1, UUID.randomUUID().toString());
                    dialect.setTaskData(statement, 2, document.getBytes(UTF_8));
                    dialect.setInstant(statement, 3, Instant.now().truncatedTo(ChronoUnit.MILLIS));
                });
    }

    /** What its gauges show. */
    long count(String taskName) {
        return jdbc.queryForObject("select count(*) from bookend_tasks where task_name = ?", Long.class, taskName);
    }

    /** What its endpoint does for a POST without an id. */
    int retryAll() {
        return jdbc.update(
                "update bookend_tasks set task_name = 'bookend', picked = false, picked_by = null, execution_time = ?,"
                        + " consecutive_failures = 0, version = version + 1 where task_name = 'bookend-failed'",
                statement -> dialect.setInstant(statement, 1, Instant.now().truncatedTo(ChronoUnit.MILLIS)));
    }

    private CompletionHandler<Void> run(String id) {
        JsonNode document = JSON.readTree(jdbc.queryForObject(
                "select task_data from bookend_tasks where task_name = 'bookend' and task_instance = ?",
                byte[].class,
                id));
        if (document.get("version").intValue() != 1
                || !document.get("task").asString().matches("[A-Za-z0-9._:-]{1,100}")) {
            unreadable.add(id);
            throw new IllegalStateException("unreadable");
        }
        ran.add(document.get("payload").asString());
        return new CompletionHandler.OnCompleteRemove<>();
    }

    @Override
    public void close() {
        scheduler.stop();
    }
}
