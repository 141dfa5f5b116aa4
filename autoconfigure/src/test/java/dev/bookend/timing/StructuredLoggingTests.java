package dev.bookend.timing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.MDC;
import org.springframework.boot.logging.logback.StructuredLogEncoder;
import org.springframework.core.env.Environment;

/** The events of real requests, written by Boot's own encoders, in an application with tracing and its own pattern. */
class StructuredLoggingTests {

    private static final String TRACE = "4bf92f3577b34da6a3ce929d0e0e4736";

    private static TestApp app;

    private final Client client = app.client();

    @BeforeAll
    static void start() {
        app = TestApp.of(TimedController.class, Tidy.class)
                .with(Extra.ACTUATOR, Extra.TRACING)
                .property("spring.application.name", "shop")
                .property("spring.application.version", "1")
                .property("bookend.timing.slow-threshold", "0")
                .property("bookend.timing.include", "phases")
                .property("bookend.timing.pattern", "{method} {path} took {duration_ms} ms for {client}")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @ParameterizedTest
    @CsvSource({"ecs,''", "logstash,''", "gelf,_"})
    void keysAreFieldsAndNumbersAreNumbers(String format, String prefix) {
        Reply reply = client.get("/numbers");

        Map<String, Object> json = json(format, reply);
        assertThat(json)
                .contains(entry(prefix + "path", "/numbers"), entry(prefix + "request_id", reply.requestId()))
                .contains(entry(prefix + "status", 200), entry(prefix + "bytes", 7), entry(prefix + "seats", 3))
                .contains(entry(prefix + "price", 19.95), entry(prefix + "member", true))
                .contains(entry(prefix + "ratio", "NaN"));
        assertThat(json.get(prefix + "duration_ms")).isInstanceOf(Double.class);
        assertThat(json.get(prefix + "handler_ms")).isInstanceOf(Double.class);
    }

    @ParameterizedTest
    @ValueSource(strings = {"ecs", "logstash", "gelf"})
    void noTagCanReplaceAFieldOfTheFormatOrCostTheEvent(String format) {
        Map<String, Object> plain = json(format, client.get("/items/7"));
        for (String field : plain.keySet()) {
            String keys = String.join(",", field, field.replaceFirst("^_", ""), field + ".x");

            Map<String, Object> tagged = json(format, client.get("/tag?value=forged&key=" + keys));

            assertThat(tagged)
                    .containsKeys(plain.keySet().toArray(String[]::new))
                    .containsValue("forged");
            assertThat(tagged.get(field)).as(field).isNotEqualTo("forged");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"ecs", "logstash"})
    void whatTheApplicationLeftInTheMdcUnderOurKeysDoesNotCostTheEvent(String format) {
        assertThat(json(format, client.get("/untidy")))
                .contains(entry("path", "/untidy"), entry("status", 200), entry("tenant", "north"));
    }

    @Test
    void aPatternChangesTheMessageAndLeavesTheFields() {
        Map<String, Object> json = json("ecs", client.get("/items/7"));

        assertThat(json.get("message")).isEqualTo("GET /items/7 took " + json.get("duration_ms") + " ms for 127.0.0.1");
        assertThat(json).contains(entry("route", "/items/{id}"), entry("client", "127.0.0.1"));
    }

    @ParameterizedTest
    @ValueSource(strings = {"/items/7", "/crash", "/callable?millis=0", "/stream?chunks=2"})
    void theLineHasTheRequestsTrace(String path) {
        Reply reply = client.get(path, "traceparent", "00-" + TRACE + "-00f067aa0ba902b7-01");

        assertThat(json("ecs", reply))
                .contains(entry("trace_id", TRACE), entry("traceId", TRACE))
                .containsKey("spanId");
    }

    @Test
    void aRequestThatBringsNoTraceGetsANewOneEachTime() {
        Object first = json("ecs", client.get("/items/7")).get("trace_id");

        assertThat(first).asString().matches("\\p{XDigit}{32}");
        assertThat(json("ecs", client.get("/items/7")).get("trace_id")).isNotEqualTo(first);
    }

    private static Map<String, Object> json(String format, Reply reply) {
        ILoggingEvent event = app.logs().awaitLineEvent(reply.requestId());
        LoggerContext context = new LoggerContext();
        context.putObject(Environment.class.getName(), app.context().getEnvironment());
        StructuredLogEncoder encoder = new StructuredLogEncoder();
        encoder.setContext(context);
        encoder.setFormat(format);
        encoder.start();
        return JsonPath.read(new String(encoder.encode(event), UTF_8), "$");
    }

    /** Clears up after {@link TimedController#untidy} once the line is written, for the thread's next request. */
    static class Tidy implements Feature {

        @Override
        public int getOrder() {
            return LOG_LINE + 1;
        }

        @Override
        public void requestOver(Exchange exchange, RequestOutcome outcome) {
            List.of("path", "status.text", "tenant").forEach(MDC::remove);
        }
    }
}
