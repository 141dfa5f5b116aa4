package dev.bookend.timing;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashMessage;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;

/** What {@link LeanApplicationTests} runs in a JVM of its own, until its standard input ends. */
@RestController
class LeanApplication {

    static final int EVENTS = 4096;

    static final long GIGABYTE = 1L << 30;

    private final SseEmitter feed = new SseEmitter();

    private final AfterResponse afterResponse;

    private final JdbcTemplate jdbc;

    LeanApplication(AfterResponse afterResponse, JdbcTemplate jdbc) {
        this.afterResponse = afterResponse;
        this.jdbc = jdbc;
        jdbc.execute("create table bookings (seat int)");
    }

    public static void main(String[] args) throws IOException {
        try (TestApp app = TestApp.of(LeanApplication.class, TimedController.class)
                .with(Extra.JDBC)
                .property("logging.config", "classpath:dev/bookend/timing/structured-logback.xml")
                .property("logging.structured.format.console", "ecs")
                .property("spring.mvc.async.request-timeout", "5m")
                .property("bookend.timing.server-timing", true)
                .property("bookend.timing.include", "phases")
                .start()) {
            LoggerFactory.getLogger("test")
                    .atWarn()
                    .addKeyValue("port", app.port())
                    .addKeyValue("heap", Runtime.getRuntime().maxMemory())
                    .addKeyValue("micrometer", ClassUtils.isPresent("io.micrometer.core.instrument.Meter", null))
                    .log("Started");
            System.in.readAllBytes();
        }
    }

    @GetMapping("/export")
    @RequestTransaction(readOnly = true)
    void export(HttpServletResponse response) throws IOException {
        OutputStream out = response.getOutputStream();
        byte[] chunk = new byte[TimedController.CHUNK];
        for (long sent = 0; sent < GIGABYTE; sent += chunk.length) {
            out.write(chunk);
        }
    }

    /** Events wait in memory until Spring MVC has the emitter, so they begin only when the client says so. */
    @GetMapping("/feed")
    SseEmitter feed() throws IOException {
        feed.send("ready");
        return feed;
    }

    @PostMapping("/feed")
    void publish() {
        CompletableFuture.runAsync(() -> {
            String data = "x".repeat(TimedController.CHUNK);
            try {
                for (int i = 0; i < EVENTS; i++) {
                    feed.send(data);
                }
                feed.complete();
            } catch (IOException ex) {
                feed.completeWithError(ex);
            }
        });
    }

    @PostMapping("/bookings")
    @RequestTransaction
    void book(Flash flash, HttpServletResponse response) {
        jdbc.update("insert into bookings values (7)");
        flash.success("Booked");
        response.addHeader("Set-Cookie", "widget=1; SameSite=None");
        afterResponse.run(() -> jdbc.update("insert into bookings values (8)"));
    }

    @PostMapping("/commit")
    @RequestTransaction
    void commitSlowly() {
        TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
            @Override
            public void beforeCommit(boolean readOnly) {
                new CompletableFuture<>()
                        .completeOnTimeout("waited", 50, TimeUnit.MILLISECONDS)
                        .join();
            }
        });
    }

    @GetMapping("/bookings")
    List<Integer> seats() {
        return jdbc.queryForList("select seat from bookings order by seat", Integer.class);
    }

    @GetMapping("/messages")
    List<String> messages(Flash flash) {
        return flash.take().stream().map(FlashMessage::text).toList();
    }
}
