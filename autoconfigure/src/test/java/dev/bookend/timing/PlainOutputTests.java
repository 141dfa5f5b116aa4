package dev.bookend.timing;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.read.ListAppender;
import dev.bookend.support.Logs;
import dev.bookend.test.BookendMockMvc;
import java.io.ByteArrayOutputStream;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;

/** The line and its fields in Logback's patterns and in appenders other than Boot's. */
class PlainOutputTests {

    private final Logger logger = (Logger) LoggerFactory.getLogger(Logs.REQUEST_LOGGER);

    private final ByteArrayOutputStream printed = new ByteArrayOutputStream();

    private final MockMvc mvc =
            MockMvcBuilders.standaloneSetup().apply(BookendMockMvc.bookend()).build();

    @BeforeEach
    void leaveTheOtherAppenders() {
        logger.setAdditive(false);
    }

    @AfterEach
    void restore() {
        logger.detachAndStopAllAppenders();
        logger.setAdditive(true);
        MDC.clear();
    }

    @Test
    void aPatternWithoutFieldsPrintsTheMessageAndTheTrace() throws Exception {
        print("%level %X{traceId} %msg");
        MDC.put("traceId", "4bf9");

        assertThat(request()).startsWith("INFO 4bf9 method=GET path=/ ").contains("status=404");
        assertThat(MDC.get("traceId")).isEqualTo("4bf9");
    }

    @Test
    void aPatternThatPrintsFieldsGetsThem() throws Exception {
        print("%kvp");

        assertThat(request()).contains("status=\"404\"");
    }

    @Test
    void anAppenderThatIsAddedLaterGetsThem() throws Exception {
        print("%msg");
        request();
        ListAppender<ILoggingEvent> later = new ListAppender<>();
        attach(later);
        MDC.put("status", "mine");

        request();

        assertThat(later.list.get(0).getKeyValuePairs()).anyMatch(field -> field.key.equals("status"));
        assertThat(later.list.get(0).getMDCPropertyMap()).doesNotContainKey("status");
        assertThat(MDC.get("status")).isEqualTo("mine");
    }

    private String request() throws Exception {
        mvc.perform(MockMvcRequestBuilders.get("/"));
        return printed.toString(StandardCharsets.UTF_8);
    }

    private void print(String pattern) {
        PatternLayoutEncoder encoder = new PatternLayoutEncoder();
        encoder.setContext(logger.getLoggerContext());
        encoder.setPattern(pattern);
        encoder.start();
        OutputStreamAppender<ILoggingEvent> appender = new OutputStreamAppender<>();
        appender.setContext(logger.getLoggerContext());
        appender.setEncoder(encoder);
        appender.setOutputStream(printed);
        attach(appender);
    }

    private void attach(Appender<ILoggingEvent> appender) {
        appender.start();
        logger.addAppender(appender);
    }
}
