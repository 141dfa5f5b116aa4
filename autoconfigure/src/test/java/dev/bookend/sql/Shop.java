package dev.bookend.sql;

import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.ManualTicker;
import dev.bookend.timing.RequestTiming;
import dev.bookend.transaction.RequestTransaction;
import io.micrometer.observation.ObservationRegistry;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.context.annotation.Bean;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.TransactionStatus;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;

/** Handlers that are slow, or that fail, each in one way. */
@RestController
class Shop {

    static final int MILLIS = 500;
    static final int DOWNLOAD = 32 << 20;

    private final JdbcTemplate jdbc;
    private final TransactionTemplate transactions;
    private final RequestTiming timing;
    private final RequestLifecycle lifecycle;
    private final RestClient http;
    private final AtomicInteger attempts = new AtomicInteger();

    Shop(
            JdbcTemplate jdbc,
            TransactionTemplate transactions,
            RequestTiming timing,
            RequestLifecycle lifecycle,
            ObservationRegistry registry) {
        this.jdbc = jdbc;
        this.transactions = transactions;
        this.timing = timing;
        this.lifecycle = lifecycle;
        this.http = RestClient.builder().observationRegistry(registry).build();
        jdbc.execute("create alias if not exists sleep for '" + Time.class.getName() + ".pass'");
        jdbc.execute("create table if not exists item (name varchar(80))");
    }

    @RequestMapping("/queries")
    void queries(int count, @RequestParam(defaultValue = "0") int millis) {
        for (int i = 0; i < count; i++) {
            jdbc.queryForList("select sleep(?)", millis);
        }
    }

    @RequestMapping("/callable")
    Callable<String> callable() {
        queries(1, 0);
        return () -> {
            queries(2, 0);
            return "done";
        };
    }

    @GetMapping("/authors")
    void authors(int count) {
        for (int i = 0; i < count; i++) {
            jdbc.queryForList("select name from item\n where name = 'secret" + i + "' or name = ?", "hush");
        }
    }

    @GetMapping("/slowest")
    void slowest(int millis, @RequestParam(defaultValue = "0") int columns) {
        queries(1, 0);
        jdbc.queryForList(
                "select %ssleep(%d), 'secret' as word from dual where ? is not null"
                        .formatted("current_date, ".repeat(columns), millis),
                "hush");
        queries(1, 0);
        timing.tag("db_slowest", "mine");
    }

    @PostMapping("/batch")
    void batch() {
        jdbc.batchUpdate("insert into item values (?)", Collections.nCopies(50, new Object[] {"hush"}));
        jdbc.batchUpdate("delete from item where name = 'hush'", "delete from item where name = 'other'");
    }

    @PostMapping("/inserts")
    void inserts() {
        for (int i = 0; i < 20; i++) {
            jdbc.update("insert into item values (?)", "many");
        }
    }

    @GetMapping("/broken")
    void broken() {
        jdbc.execute("select nothing from nowhere");
    }

    @PostMapping("/retried")
    @RequestTransaction(attempts = 2)
    void retried() {
        queries(6, 0);
        if (attempts.incrementAndGet() % 2 == 1) {
            throw new CannotAcquireLockException("deadlock");
        }
    }

    @GetMapping("/read-only")
    @RequestTransaction(readOnly = true)
    void readOnly() {
        queries(1, 0);
    }

    @GetMapping("/teardown")
    void teardown() {
        lifecycle.onTeardown(() -> queries(1, 0));
    }

    @GetMapping("/span")
    void span() {
        try (var span = timing.span("db")) {
            queries(1, 0);
        }
    }

    @RequestMapping({"/remote", "/remote-before-query", "/remote-after-query", "/remote-uncovered"})
    void remote(int millis, HttpServletRequest request) {
        boolean queryFirst = request.getRequestURI().matches(".*(after-query|uncovered)");
        queries(queryFirst ? 1 : 0, 0);
        http.get()
                .uri("http://127.0.0.1:{port}/pause?millis={millis}", request.getLocalPort(), millis)
                .retrieve()
                .toBodilessEntity();
        queries(request.getRequestURI().endsWith("before-query") ? 1 : 0, 0);
    }

    @GetMapping("/pause")
    void pause(int millis) {
        Time.pass(millis);
    }

    @GetMapping("/download")
    void download(OutputStream body) throws IOException {
        byte[] part = new byte[1 << 16];
        for (int i = 0; i < DOWNLOAD; i += part.length) {
            body.write(part);
        }
    }

    @RequestMapping("/save-twice")
    void saveTwice(int status, HttpServletResponse response) {
        for (int i = 0; i < 2; i++) {
            transactions.executeWithoutResult(transaction -> jdbc.update("insert into item values ('saved')"));
        }
        TransactionTemplate readOnly = new TransactionTemplate(transactions.getTransactionManager());
        readOnly.setReadOnly(true);
        readOnly.executeWithoutResult(transaction -> queries(1, 0));
        response.setStatus(status);
    }

    @GetMapping("/session")
    void session(HttpServletRequest request, HttpServletResponse response) throws IOException {
        request.getSession().setAttribute("seen", System.nanoTime());
        response.setStatus(409);
        response.flushBuffer();
    }

    @PostMapping("/doomed")
    void doomed() {
        transactions.executeWithoutResult(TransactionStatus::setRollbackOnly);
    }

    @ExceptionHandler
    @ResponseStatus(HttpStatus.CONFLICT)
    void conflict(UnexpectedRollbackException exception) {}

    /** The clock of the shop's requests. It is static and public, since H2's function {@code sleep} moves it too. */
    public static class Time {

        private static final ManualTicker TICKER = new ManualTicker();

        public static void pass(long millis) {
            TICKER.advance(Duration.ofMillis(millis));
        }

        @Bean
        ManualTicker ticker() {
            return TICKER;
        }
    }
}
