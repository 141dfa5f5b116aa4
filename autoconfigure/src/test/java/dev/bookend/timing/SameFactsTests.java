package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import brave.handler.MutableSpan;
import brave.handler.SpanHandler;
import brave.propagation.TraceContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Logs;
import dev.bookend.support.ObjectGraph;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.test.FakeOutcome;
import dev.bookend.transaction.RequestTransaction;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.observation.ObservationRegistry;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.MDC;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.http.client.reactive.JdkClientHttpConnector;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.core.publisher.Mono;

/** The line, hooks, listeners, the endpoint and the trace say the same, in an application that samples its lines. */
class SameFactsTests {

    private static TestApp app;
    private static Witness witness;

    private final Client client = app.client();

    @BeforeAll
    static void start() {
        app = TestApp.of(Handlers.class, Witness.class, TenantFilter.class, FinishedRequests.class)
                .with(Extra.JDBC, Extra.ACTUATOR, Extra.TRACING)
                .property("bookend.sql.enabled", true)
                .property("bookend.transaction.enabled", true)
                .property("bookend.durable.enabled", true)
                .property("bookend.timing.include", "http")
                .property("bookend.timing.sample-rate", "0.25")
                .property("bookend.timing.slow-threshold", "0")
                .property("management.tracing.sampling.probability", 1)
                .property("management.endpoints.web.exposure.include", "bookend")
                .property("management.endpoint.bookend.access", "read-only")
                .start();
        witness = app.bean(Witness.class);
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void hooksListenersAndTheEndpointHaveTheFieldsOfTheLine() {
        String id = client.post("/orders?status=409", "X-Tenant", "north").requestId();
        Map<String, Object> line = app.logs().awaitFields(id);
        Wait.until("the listener", () -> witness.outcomes.containsKey(id));

        assertThat(line)
                .contains(
                        entry("tx", "rolled_back"), entry("db_queries", 1), entry("seats", 3), entry("tenant", "north"))
                .containsKeys("pricing_ms", "trace_id");
        assertThat(witness.inTeardown.get(id)).containsExactlyEntriesOf(line);
        assertThat(witness.outcomes.get(id).fields())
                .containsExactlyEntriesOf(line)
                .isUnmodifiable();
        List<Map<String, Object>> listed = JsonPath.read(
                client.get("/actuator/bookend").body(), "$.failed[?(@.requestId == '" + id + "')].fields");
        assertThat(listed).singleElement().hasToString(line.toString());
        assertThat(JsonPath.<List<Object>>read(
                        client.get("/actuator/bookend").body(), "$.slowest[*].fields.duration_ms"))
                .isNotEmpty();
    }

    @Test
    void aFakeOutcomeHasTheKeysOfARealOne() {
        Map<String, Object> line = app.logs().awaitFields(client.get("/crash").requestId());
        line.keySet().removeAll(Set.of("trace_id", "handler"));

        assertThat(FakeOutcome.failed("GET", "/crash", 500, new IllegalStateException())
                        .fields()
                        .keySet())
                .containsExactlyElementsOf(line.keySet());
    }

    @Test
    void anOutcomeThatIsKeptDoesNotKeepItsRequest() {
        String id = client.post("/orders?status=200").requestId();
        Wait.until("the listener", () -> witness.outcomes.containsKey(id));

        // The listener's thread can be a step ahead of the request's, which lets go once it has handed the work over.
        Wait.untilAsserted(() -> assertThat(ObjectGraph.heldBy(witness.outcomes.get(id), app.context()))
                .anyMatch("committed"::equals)
                .noneMatch(held -> held instanceof Exchange || held instanceof ServletRequest));
        assertThat(witness.outcomes.get(id).fields())
                .containsEntry("tx", "committed")
                .doesNotContainKey("sample_rate");
    }

    @ParameterizedTest
    @CsvSource({
        "/orders?status=200, succeeded, , committed", "/orders?status=409, failed, status, rolled_back",
        "/crash, failed, exception, rolled_back", "/callable, succeeded, , committed"
    })
    void theSpanHasTheVerdictAndTheTransaction(String path, String outcome, String reason, String tx) {
        String id = client.post(path).requestId();
        Wait.until("the span", () -> witness.spans.containsKey(id));

        assertThat(witness.spans.get(id)).contains(entry("bookend.outcome", outcome), entry("bookend.tx", tx));
        assertThat(witness.spans.get(id).get("bookend.failed")).isEqualTo(reason);
        assertThat(app.bean(MeterRegistry.class).getMeters())
                .allMatch(meter -> meter.getId().getTag("bookend.tx") == null);
    }

    @Test
    void callsOfAWebClientThatOverlapCountOnceInTheTime() {
        String id = client.get("/fan-out").requestId();
        Wait.until("the teardown", () -> witness.inTeardown.containsKey(id));
        Map<String, Object> fields = witness.inTeardown.get(id);

        assertThat(fields).containsEntry("http_calls", 4);
        assertThat((Double) fields.get("http_ms")).isBetween(200.0, (Double) fields.get("duration_ms"));
    }

    @Test
    void aShareOfRoutineLinesIsWrittenAndEachSaysTheRate() {
        List<ILoggingEvent> lines = lines(200, () -> client.get("/plain"));

        // Six standard deviations either way.
        assertThat(lines)
                .hasSizeBetween(13, 87)
                .allMatch(line -> line.getFormattedMessage().endsWith(" sample_rate=0.25"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/orders?status=409", "/retried"})
    void failedAndRetriedRequestsAlwaysGetTheirLine(String path) {
        assertThat(lines(12, () -> client.post(path)))
                .hasSize(12)
                .noneMatch(line -> line.getFormattedMessage().contains("sample_rate"));
    }

    @Test
    void aDurableTaskKnowsTheIdOfItsRequest() throws Exception {
        Reply reply = client.post("/task");

        assertThat(witness.idInTask.get(30, TimeUnit.SECONDS)).isEqualTo(reply.requestId());
    }

    private static List<ILoggingEvent> lines(int requests, Supplier<Reply> request) {
        List<Reply> replies = Stream.generate(request).limit(requests).toList();
        Wait.until("the last line", () -> replies.stream().allMatch(app.bean(FinishedRequests.class)::has));
        return replies.stream()
                .flatMap(reply -> app.logs().of(reply.requestId()).stream())
                .filter(event -> event.getLoggerName().equals(Logs.REQUEST_LOGGER))
                .toList();
    }

    record TenantFilter(RequestTiming timing) implements Filter {

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            String tenant = ((HttpServletRequest) request).getHeader("X-Tenant");
            try (var inMdc = MDC.putCloseable("tenant", tenant)) {
                timing.tag("tenant", tenant);
                chain.doFilter(request, response);
            }
        }
    }

    @Test
    void aSecretInThePathReachesNoAttributeOfTheSpan() {
        String id = client.get("/password-reset/481516").requestId();

        Wait.until("the span", () -> witness.spans.containsKey(id));
        assertThat(witness.spans.get(id)).containsEntry("http.url", "/password-reset/***");
        assertThat(witness.spans.get(id).values()).noneMatch(value -> value.contains("/481516"));
    }

    static class Witness extends SpanHandler implements RequestHook, AfterResponseListener, DurableTask<String> {

        final Map<String, Map<String, Object>> inTeardown = new ConcurrentHashMap<>();
        final Map<String, RequestOutcome> outcomes = new ConcurrentHashMap<>();
        final Map<String, Map<String, String>> spans = new ConcurrentHashMap<>();
        final CompletableFuture<String> idInTask = new CompletableFuture<>();

        private final RequestLifecycle lifecycle;

        Witness(RequestLifecycle lifecycle) {
            this.lifecycle = lifecycle;
        }

        @Override
        public void teardown(RequestOutcome outcome) {
            inTeardown.put(outcome.requestId(), new LinkedHashMap<>(outcome.fields()));
        }

        @Override
        public void afterResponse(RequestOutcome outcome) {
            outcomes.put(outcome.requestId(), outcome);
        }

        @Override
        public boolean end(TraceContext context, MutableSpan span, Cause cause) {
            spans.put(String.valueOf(span.tag("bookend.request_id")), Map.copyOf(span.tags()));
            return true;
        }

        @Override
        public String name() {
            return "witness";
        }

        @Override
        public void run(String payload) {
            idInTask.complete(lifecycle.requestId());
        }
    }

    @RestController
    record Handlers(
            RequestTiming timing,
            JdbcTemplate jdbc,
            DurableTasks tasks,
            Witness witness,
            ObservationRegistry registry) {

        private static final AtomicInteger ATTEMPTS = new AtomicInteger();

        @GetMapping("/password-reset/{token}")
        void reset() {}

        @PostMapping("/orders")
        void order(int status, HttpServletResponse response) {
            try (var span = timing.span("pricing")) {
                timing.tag("seats", jdbc.queryForObject("select 3", Integer.class));
            }
            response.setStatus(status);
        }

        @GetMapping("/plain")
        void plain(@RequestParam(defaultValue = "0") int millis) throws InterruptedException {
            Thread.sleep(millis);
        }

        @RequestMapping("/crash")
        void crash() {
            throw new IllegalStateException("crash");
        }

        @PostMapping("/callable")
        Callable<String> callable() {
            return () -> "done";
        }

        @PostMapping("/retried")
        @RequestTransaction(attempts = 2)
        void retried() {
            if (ATTEMPTS.incrementAndGet() % 2 == 1) {
                throw new CannotAcquireLockException("deadlock");
            }
        }

        @PostMapping("/task")
        void task() {
            tasks.enqueue(witness, "payload");
        }

        @GetMapping("/fan-out")
        void fanOut(HttpServletRequest request) {
            Mono<?> call = WebClient.builder()
                    .clientConnector(new JdkClientHttpConnector())
                    .observationRegistry(registry)
                    .build()
                    .get()
                    .uri("http://127.0.0.1:{port}/plain?millis=200", request.getLocalPort())
                    .retrieve()
                    .toBodilessEntity();
            Mono.when(call, call, call, call).block();
        }
    }
}
