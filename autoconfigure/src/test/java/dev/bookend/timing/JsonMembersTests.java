package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.entry;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.OutputStreamAppender;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.support.Logs;
import dev.bookend.test.BookendMockMvc;
import dev.bookend.timing.internal.line.JsonMembers;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.slf4j.LoggerFactory;
import org.springframework.boot.json.JsonWriter;
import org.springframework.boot.logging.logback.StructuredLogEncoder;
import org.springframework.boot.logging.structured.StructuredLoggingJsonMembersCustomizer;
import org.springframework.core.env.Environment;
import org.springframework.mock.env.MockEnvironment;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Members that the application adds to Boot's JSON formats, which lose an event that has a name twice. */
class JsonMembersTests {

    private final MockEnvironment environment = new MockEnvironment()
            .withProperty("logging.structured.json.add.region", "eu")
            .withProperty("logging.structured.json.add.status", "live")
            .withProperty("logging.structured.json.rename.message", "text")
            .withProperty("logging.structured.json.customizer", Build.class.getName());

    @ParameterizedTest
    @ValueSource(strings = {"ecs", "logstash"})
    void noTagAndNoKeyOfOursCostsTheLine(String format) throws Exception {
        assertThat(line(format))
                .contains(entry("region", "eu"), entry("status", "live"), entry("build", 42))
                .contains(entry("app_region", "mine"), entry("app_text", "mine"), entry("app_build", "mine"))
                .contains(entry("bookend_status", 200), entry("free", "mine"));
    }

    @Test
    void underAPrefixNothingHasToMakeWay() throws Exception {
        environment.setProperty("logging.structured.json.context.prefix", "ctx");

        assertThat(line("logstash")).contains(entry("ctx_region", "mine"), entry("ctx_status", 200));
    }

    @Test
    void withoutLogbackThePropertiesAreStillRead() {
        environment.setProperty("logging.structured.json.add.cloud.zone", "a");

        assertThat(JsonMembers.find(environment)).containsExactlyInAnyOrder("region", "status", "text", "cloud");
    }

    private Map<String, Object> line(String format) throws Exception {
        LoggerContext context = new LoggerContext();
        context.putObject(Environment.class.getName(), environment);
        StructuredLogEncoder encoder = new StructuredLogEncoder();
        encoder.setContext(context);
        encoder.setFormat(format);
        encoder.start();
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        OutputStreamAppender<ILoggingEvent> appender = new OutputStreamAppender<>();
        appender.setContext(context);
        appender.setEncoder(encoder);
        appender.setOutputStream(output);
        appender.start();
        Logger logger = (Logger) LoggerFactory.getLogger(Logs.REQUEST_LOGGER);
        logger.addAppender(appender);
        try {
            BookendMockMvc bookend = BookendMockMvc.bookend();
            environment.getPropertySources().stream()
                    .flatMap(source -> ((Map<?, ?>) source.getSource()).entrySet().stream())
                    .forEach(property -> bookend.withProperty(property.getKey().toString(), property.getValue()));
            MockMvcBuilders.standaloneSetup(new Tags(bookend.bean(RequestTiming.class)))
                    .apply(bookend)
                    .build()
                    .perform(MockMvcRequestBuilders.get("/"));
        } finally {
            logger.detachAppender(appender);
        }
        assertThat(output.toString(StandardCharsets.UTF_8)).hasLineCount(1);
        return JsonPath.read(output.toString(StandardCharsets.UTF_8), "$");
    }

    @RestController
    record Tags(RequestTiming timing) {

        @GetMapping("/")
        void tag() {
            List.of("region", "text", "build", "free").forEach(key -> timing.tag(key, "mine"));
        }
    }

    static class Build implements StructuredLoggingJsonMembersCustomizer<Object> {

        @Override
        public void customize(JsonWriter.Members<Object> members) {
            members.add("build", 42);
        }
    }
}
