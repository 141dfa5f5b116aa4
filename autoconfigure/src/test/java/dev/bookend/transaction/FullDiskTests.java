package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Flash;
import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletResponse;
import java.io.File;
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
        try (ChildApp app = ChildApp.of(Handlers.class)
                .property("java.io.tmpdir", directory.resolve("gone"))
                .property("server.tomcat.basedir", directory)
                .start(directory.resolve("output.txt"))) {
            Client client = app.client();
            assertThat(app.output()).contains("java.io.tmpdir takes no file");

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
            assertThat(client.get("/page").bytes()).hasSize(500_000);
        }
    }

    @RestController
    public record Handlers(JdbcTemplate jdbc) {

        public Handlers {
            jdbc.execute("create table export (id int)");
            FileSystemUtils.deleteRecursively(new File(System.getProperty("java.io.tmpdir")));
        }

        public static void main(String[] arguments) throws IOException {
            // Tomcat needs the directory as it starts. The controller then removes it.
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

        /** A page that is held only for its flash messages needs no file. */
        @GetMapping("/page")
        void page(Flash flash, HttpServletResponse response) throws IOException {
            flash.info("Hello");
            response.getWriter().write("x".repeat(500_000));
        }

        @GetMapping("/rows")
        int rows() {
            return jdbc.queryForObject("select count(*) from export", Integer.class);
        }
    }
}
