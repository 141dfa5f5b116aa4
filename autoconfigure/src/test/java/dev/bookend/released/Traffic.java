package dev.bookend.released;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.timing.RequestTiming;
import dev.bookend.transaction.RequestTransaction;
import io.micrometer.observation.ObservationRegistry;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.context.annotation.Bean;
import org.springframework.http.HttpStatus;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;
import org.springframework.web.server.ResponseStatusException;

/** Requests that between them make Bookend emit every meter and every log key. */
@RestController
class Traffic implements DurableTask<String> {

    /** The start of the tags that are only there to exceed a request's limit. */
    static final String FILLER = "filler";

    private final AtomicInteger attempts = new AtomicInteger();

    private final Semaphore reported = new Semaphore(0);

    private final RequestTiming timing;

    private final DurableTasks tasks;

    private final JdbcTemplate jdbc;

    private final TransactionTemplate transaction;

    private final RestClient http;

    Traffic(
            RequestTiming timing,
            DurableTasks tasks,
            JdbcTemplate jdbc,
            TransactionTemplate transaction,
            ObservationRegistry observations) {
        this.jdbc = jdbc;
        this.transaction = transaction;
        this.http = RestClient.builder().observationRegistry(observations).build();
        this.timing = timing;
        this.tasks = tasks;
    }

    static TestApp.Builder application() {
        return TestApp.of(Traffic.class)
                .with(Extra.JDBC, Extra.SECURITY, Extra.ACTUATOR, Extra.TRACING)
                .property("spring.security.user.password", "secret")
                .property("bookend.durable.enabled", true)
                .property("bookend.sql.enabled", true)
                .property("bookend.sql.repeat-threshold", 2)
                .property("bookend.timing.include", "client,user,user_agent,phases,http,commits")
                .property("bookend.timing.slow-threshold", "1ms")
                .property("bookend.timing.stuck-threshold", "100ms");
    }

    /** Asks no request to log in, since checking a password takes as long as the threshold for being stuck. */
    @Bean
    static SecurityFilterChain optionalLogin(HttpSecurity http) {
        return http.httpBasic(Customizer.withDefaults()).build();
    }

    void send(TestApp app) throws IOException {
        Client client = app.client();
        client.get("/retried", "Authorization", "Basic dXNlcjpzZWNyZXQ=", "User-Agent", "test");
        client.get("/refused");
        client.get("/keyed", "Idempotency-Key", Client.nextId());
        try (Socket hangsUp = client.open("GET", "/endless", Client.nextId())) {
            hangsUp.getInputStream().read();
        }
        int warnings = app.logs().warnings().size();
        try (Socket waits = client.open("GET", "/stuck", Client.nextId())) {
            Wait.until(
                    "the warning of a stuck request",
                    () -> app.logs().warnings().size() > warnings);
        } finally {
            reported.release();
        }
    }

    @GetMapping("/retried")
    @RequestTransaction(attempts = 2, retryFor = IllegalStateException.class)
    void retried() {
        if (attempts.incrementAndGet() % 2 == 1) {
            throw new IllegalStateException("Try again");
        }
        tasks.enqueue(this, "payload");
        timing.span("own_span").close();
        timing.tag("own_tag", true);
        timing.tag("status", "shadows a key of the line");
        for (int i = 0; i < 100; i++) {
            timing.tag(FILLER + i, i);
        }
    }

    @GetMapping("/refused")
    void refused(HttpServletRequest request) {
        transaction.executeWithoutResult(status -> jdbc.queryForList("select 1"));
        jdbc.queryForList("select 1");
        http.get()
                .uri("http://127.0.0.1:{port}/keyed", request.getLocalPort())
                .retrieve()
                .toBodilessEntity();
        throw new ResponseStatusException(HttpStatus.CONFLICT);
    }

    @GetMapping("/keyed")
    @Idempotent
    void keyed() {}

    @GetMapping("/endless")
    @RequestTransaction(readOnly = true)
    void endless(HttpServletResponse response) throws IOException {
        while (true) {
            response.getOutputStream().write(new byte[8192]);
        }
    }

    @GetMapping("/stuck")
    void stuck() throws InterruptedException {
        reported.acquire();
    }

    @Override
    public String name() {
        return "traffic";
    }

    @Override
    public void run(String payload) {}
}
