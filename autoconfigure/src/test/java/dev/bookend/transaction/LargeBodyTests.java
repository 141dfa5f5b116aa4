package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.HttpServletResponse;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.Writer;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Bodies that are too large for the heap. */
class LargeBodyTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    private static final int ROWS = 40_000;

    private static final Path OPEN_FILES = Path.of("/proc/self/fd");

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = DataAccess.JPA
                .application(DATABASE, Handlers.class)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.lazy-connection", false)
                .property("bookend.max-spill", "24MB")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void empty() {
        DATABASE.execute("delete from entry");
    }

    @AfterEach
    void noFileIsLeft() {
        Wait.until("each file to be closed", () -> openFiles().isEmpty());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void anExportFromACursorIsWhole(boolean text) {
        Reply reply = app.client().post("/export?text=" + text);

        assertThat(reply.bytes().length).isGreaterThan(2 << 20);
        assertThat(reply.body().lines().toList())
                .isEqualTo(
                        IntStream.rangeClosed(1, ROWS).mapToObj(Handlers::row).toList());
        assertThat(app.logs().awaitLine(reply.requestId())).contains("tx=committed");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFailureAtItsEndIsACleanError(boolean text) {
        Reply reply = app.client().post("/export?crash=true&text=" + text);

        assertThat(reply.status()).isEqualTo(500);
        assertThat(reply.body()).contains("Internal Server Error");
        assertThat(DATABASE.has("row")).isFalse();
    }

    @Test
    void theFileHasNoNameAndGoesWithAClientThatHangsUp() throws IOException {
        assumeTrue(Files.isDirectory(OPEN_FILES));
        try (Socket socket = app.client().open("POST", "/export?text=true&times=6", Client.nextId())) {
            socket.getInputStream().read();

            assertThat(openFiles()).singleElement().asString().endsWith("(deleted)");
        }
    }

    @Test
    void theRequestThatWouldPassTheBudgetRollsBackAndTheSpaceComesBack() throws IOException {
        try (Socket slow = app.client().open("POST", "/export?text=false&times=8", Client.nextId())) {
            slow.getInputStream().read();
            DATABASE.execute("delete from entry");

            Reply refused = app.client().post("/export?text=false&times=3");

            assertThat(refused.status()).isEqualTo(500);
            assertThat(DATABASE.has("row")).isFalse();
            // Tomcat logs the exception, and Jetty only the text of its cause.
            assertThat(app.logs().of(refused.requestId()))
                    .map(event -> event.getThrowableProxy() != null
                            ? event.getThrowableProxy().getMessage()
                            : event.getFormattedMessage())
                    .anyMatch(text -> text.contains("bookend.max-spill (24576 KB). Raise it"));
        }
        noFileIsLeft();
        assertThat(app.client().post("/export?text=false&times=3").status()).isEqualTo(200);
    }

    @ParameterizedTest
    @ValueSource(strings = {"flush=true&kilobytes=1", "flush=false&kilobytes=200"})
    void aReadOnlyTransactionStreams(String query) throws IOException {
        String id = Client.nextId();
        try (Socket socket = app.client().open("GET", "/stream?" + query, id, "Connection", "close")) {
            assertThat(socket.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 200");
            assertThat(openFiles()).isEmpty();
            Handlers.READ.release();

            assertThat(socket.getInputStream().readAllBytes()).asString().contains("still open: true");
        }
        assertThat(app.logs().awaitLine(id)).contains("tx=committed");
    }

    @Test
    void aReadOnlyTransactionThatChangesDataAfterAFlushBreaksItsResponseOff() {
        DATABASE.execute("insert into entry values (-1, 'taken', 'old', 0)");

        String id = Client.nextId();

        assertThatThrownBy(() -> app.client().post("/flush-then-change", "X-Request-Id", id))
                .hasStackTraceContaining("chunked transfer");
        assertThat(app.logs().awaitLine(id)).contains("failed=commit");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/upload", "/upload-later"})
    void anUploadIsReadAgainForARetryAndByACallable(String path) {
        byte[] body = new byte[3 << 20];
        new Random(1).nextBytes(body);

        Reply reply = app.client().send("POST", path, BodyPublishers.ofByteArray(body));

        assertThat(reply.body()).isEqualTo("" + Arrays.hashCode(body));
    }

    @Test
    void aPageThatIsHeldOnlyForItsMessagesIsLetGoAfterAMegabyte() {
        assertThat(app.client().get("/page?kilobytes=1000").body()).endsWith("held");
        assertThat(app.client().get("/page?kilobytes=1100").body()).endsWith("sent");
    }

    private static List<String> openFiles() throws IOException {
        if (!Files.isDirectory(OPEN_FILES)) {
            return List.of();
        }
        List<String> names = new ArrayList<>();
        for (File descriptor : OPEN_FILES.toFile().listFiles()) {
            try {
                names.add(Files.readSymbolicLink(descriptor.toPath()).toString());
            } catch (IOException ex) {
                names.add("closed meanwhile");
            }
        }
        return names.stream()
                .filter(name -> name.matches(".*/bookend-\\d+\\.body.*"))
                .toList();
    }

    @RestController
    record Handlers(Entries entries, JdbcTemplate jdbc, Flash flash, RequestLifecycle lifecycle) {

        private static final Set<String> TRIED = ConcurrentHashMap.newKeySet();

        private static final Semaphore READ = new Semaphore(0);

        @GetMapping("/stream")
        @RequestTransaction(readOnly = true)
        void stream(boolean flush, int kilobytes, Writer out) throws Exception {
            out.write("x".repeat(kilobytes * 1024));
            if (flush) {
                out.flush();
            }
            READ.acquire();
            out.write("still open: " + TransactionSynchronizationManager.isActualTransactionActive());
        }

        @PostMapping("/flush-then-change")
        @RequestTransaction(readOnly = true)
        void flushThenChange(Writer out) throws IOException {
            out.write("Saved");
            out.flush();
            entries.find("taken").setNote("new");
        }

        static String row(int number) {
            return number + ",caf\u00e9 \ud83c\udfad 5 \u20ac," + "x".repeat(40);
        }

        @PostMapping("/export")
        void export(
                boolean text, boolean crash, @RequestParam(defaultValue = "1") int times, HttpServletResponse response)
                throws IOException {
            entries.save("row");
            response.setContentType("text/csv;charset=UTF-8");
            try (Stream<Integer> numbers = jdbc.queryForStream(
                    "select x from system_range(1, ?)", (row, index) -> row.getInt(1), times * ROWS)) {
                for (Iterator<Integer> each = numbers.iterator(); each.hasNext(); ) {
                    String line = row(each.next()) + "\n";
                    if (text) {
                        response.getWriter().write(line);
                    } else {
                        response.getOutputStream().write(line.getBytes(StandardCharsets.UTF_8));
                    }
                }
            }
            if (crash) {
                throw new IllegalStateException("at the end");
            }
        }

        @PostMapping("/upload")
        @RequestTransaction(attempts = 2)
        int upload(InputStream body) throws IOException {
            int hash = Arrays.hashCode(body.readAllBytes());
            body.close();
            if (TRIED.add(lifecycle.requestId())) {
                throw new PessimisticLockingFailureException("conflict");
            }
            return hash;
        }

        @PostMapping("/upload-later")
        Callable<Integer> uploadLater(InputStream body) {
            return () -> Arrays.hashCode(body.readAllBytes());
        }

        @GetMapping("/page")
        void page(int kilobytes, HttpServletResponse response) throws IOException {
            flash.info("Hello");
            response.getWriter().write("x".repeat(kilobytes * 1024));
            response.getWriter().write(response.isCommitted() ? "sent" : "held");
        }
    }
}
