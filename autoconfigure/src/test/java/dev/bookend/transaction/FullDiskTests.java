package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.io.Writer;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.util.FileSystemUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** A JVM of its own, whose temporary directory takes no file. */
class FullDiskTests {

    @Test
    void aBodyThatCannotBeKeptFailsItsRequestAndSaysWhy(@TempDir Path directory) throws Exception {
        try (ChildApp app = new ChildApp(
                Handlers.class,
                directory.resolve("output.txt"),
                "java.io.tmpdir=" + directory.resolve("gone"),
                "server.tomcat.basedir=" + directory)) {
            Client client = app.client();
            FileSystemUtils.deleteRecursively(directory.resolve("gone"));

            assertThat(client.post("/export?kilobytes=200").status()).isEqualTo(500);
            assertThat(client.post("/export?kilobytes=200&swallow=true").status())
                    .isEqualTo(500);
            assertThat(client.send("POST", "/export?kilobytes=1", BodyPublishers.ofByteArray(new byte[200_000]))
                            .status())
                    .isEqualTo(500);
            assertThat(client.get("/rows").body()).isEqualTo("0");
            assertThat(app.output()).contains("Is the disk of java.io.tmpdir full");

            assertThat(client.post("/export?kilobytes=90").status()).isEqualTo(200);
            assertThat(client.get("/rows").body()).isEqualTo("1");
        }
    }

    @RestController
    public record Handlers(JdbcTemplate jdbc) {

        public Handlers {
            jdbc.execute("create table export (id int)");
        }

        public static void main(String[] arguments) throws IOException {
            Files.createDirectories(Path.of(System.getProperty("java.io.tmpdir")));
            ChildApp.serve(TestApp.of(Handlers.class).with(Extra.JDBC));
        }

        @PostMapping("/export")
        @RequestTransaction(isolation = Isolation.READ_COMMITTED)
        void export(int kilobytes, boolean swallow, Writer out) throws IOException {
            jdbc.update("insert into export values (1)");
            try {
                out.write("x".repeat(kilobytes * 1024));
            } catch (RuntimeException ex) {
                if (!swallow) {
                    throw ex;
                }
            }
        }

        @GetMapping("/rows")
        int rows() {
            return jdbc.queryForObject("select count(*) from export", Integer.class);
        }
    }
}
