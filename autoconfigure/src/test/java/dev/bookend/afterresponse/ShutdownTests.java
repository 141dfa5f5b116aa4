package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.support.ChildApp;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

class ShutdownTests {

    @Test
    @DisabledOnOs(value = OS.WINDOWS, disabledReason = "It has no SIGTERM")
    void onSigtermQueuedWorkDrainsAfterTheServerStopsAndBeforeTheDatabaseCloses(@TempDir Path directory)
            throws Exception {
        String url = "jdbc:h2:" + directory.resolve("shop") + ";DB_CLOSE_ON_EXIT=FALSE";
        JdbcTemplate jdbc = new JdbcTemplate(new DriverManagerDataSource(url, "sa", ""));
        jdbc.execute("create table receipts (id int primary key)");
        Path release = directory.resolve("release");
        try (ChildApp child = ChildApp.of(Shop.class)
                .property("spring.datasource.url", url)
                .property("spring.datasource.username", "sa")
                .property("release", release)
                .start(directory.resolve("output"))) {
            for (int id = 0; id < 200; id++) {
                assertThat(child.client().post("/orders/" + id).status()).isEqualTo(200);
            }
            child.terminate();
            Wait.untilAsserted(() -> assertThat(child.output()).contains("after-response work of 200 request(s)"));
            assertThatExceptionOfType(UncheckedIOException.class)
                    .isThrownBy(() -> child.client().post("/orders/200"));
            Files.createFile(release);
            assertThat(child.awaitExit()).isEqualTo(143);
        }
        assertThat(jdbc.queryForObject("select count(*) from receipts", Integer.class))
                .isEqualTo(200);
    }

    @Test
    void whatShutdownCannotWaitForIsLoggedByRequestAndInterrupted() {
        try (TestApp app = TestApp.of(ScriptedController.class)
                        .property("bookend.after-response.concurrency", 1)
                        .property("bookend.after-response.shutdown-timeout", "50ms")
                        .start();
                Gate gate = new Gate()) {
            ScriptedController controller = app.bean(ScriptedController.class);
            AfterResponse after = app.bean(AfterResponse.class);
            Reply running = controller.succeed(() -> {
                after.run("stuck", () -> {
                    controller.note("started");
                    gate.pass();
                });
                after.run("behind it", controller.noting("behind it"));
            });
            Wait.until("the task to start", () -> !controller.journal().isEmpty());
            Reply queued = controller.succeed(() -> after.run("queued", controller.noting("queued")));
            Wait.until("the second hand-over", () -> app.bean(TaskBacklog.class).pending() == 2);

            app.context().stop();

            Wait.untilAsserted(() -> assertThat(app.logs().warnings())
                    .anyMatch(line -> line.contains("2 request(s) did not finish"))
                    .anyMatch(line -> line.endsWith(running.requestId() + "; tasks that never started: ['behind it']"))
                    .anyMatch(line -> line.endsWith(queued.requestId() + "; tasks that never started: ['queued']"))
                    .anyMatch(line -> line.startsWith("After-response task 'stuck'")));
            assertThat(controller.ran()).containsExactly("started");

            after.run(() -> controller.note(Thread.currentThread().getName()));
            assertThat(controller.ran()).containsExactly(Thread.currentThread().getName());

            app.context().start();
            after.run(() -> controller.note(Thread.currentThread().getName()));
            assertThat(controller.ran()).containsExactly("bookend-after-response-1");
        }
    }

    @RestController
    static class Shop {

        private final AfterResponse after;

        private final JdbcTemplate jdbc;

        private final Path release;

        Shop(AfterResponse after, JdbcTemplate jdbc, @Value("${release}") String release) {
            this.after = after;
            this.jdbc = jdbc;
            this.release = Path.of(release);
        }

        public static void main(String[] args) throws IOException {
            ChildApp.serve(TestApp.of(Shop.class).with(Extra.JDBC));
        }

        @PostMapping("/orders/{id}")
        String order(@PathVariable int id) {
            after.run(() -> {
                Wait.until("the test to let go", () -> Files.exists(release));
                jdbc.update("insert into receipts values (?)", id);
            });
            return "ordered";
        }
    }
}
