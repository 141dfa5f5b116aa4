package dev.bookend.support;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.UnsynchronizedAppenderBase;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;

/** Collects log events until it is closed: Bookend's from INFO, and everything else from WARN. */
public final class Logs implements AutoCloseable {

    public static final String REQUEST_LOGGER = "dev.bookend.request";

    private static final List<Logs> OPEN = new CopyOnWriteArrayList<>();

    private final Queue<ILoggingEvent> events = new ConcurrentLinkedQueue<>();

    private Logs() {}

    public static Logs collect() {
        Logs logs = new Logs();
        OPEN.add(logs);
        return logs;
    }

    public List<ILoggingEvent> events(Predicate<ILoggingEvent> filter) {
        return events.stream().filter(filter).toList();
    }

    /** What was logged with this id in the MDC. */
    public List<ILoggingEvent> of(String requestId) {
        return events(event -> requestId.equals(event.getMDCPropertyMap().get("requestId")));
    }

    /** The messages of Bookend's WARN and ERROR events, other than request lines and their stack traces. */
    public List<String> warnings() {
        return events(event -> event.getLevel().isGreaterOrEqual(Level.WARN)
                        && event.getLoggerName().startsWith("dev.bookend")
                        && !event.getLoggerName().equals("dev.bookend.exception")
                        && !event.getLoggerName().equals(REQUEST_LOGGER))
                .stream()
                .map(ILoggingEvent::getFormattedMessage)
                .toList();
    }

    /** Waits for the log line of a request. */
    public ILoggingEvent awaitLineEvent(String requestId) {
        Predicate<ILoggingEvent> isLine = event -> event.getLoggerName().equals(REQUEST_LOGGER)
                && requestId.equals(event.getMDCPropertyMap().get("requestId"));
        Wait.until("the log line of " + requestId, () -> events.stream().anyMatch(isLine));
        return events(isLine).get(0);
    }

    public String awaitLine(String requestId) {
        return awaitLineEvent(requestId).getFormattedMessage();
    }

    /** Waits for the log line of a request, and returns its fields. */
    public Map<String, Object> awaitFields(String requestId) {
        Map<String, Object> fields = new LinkedHashMap<>();
        awaitLineEvent(requestId).getKeyValuePairs().forEach(pair -> fields.put(pair.key, pair.value));
        return fields;
    }

    public void clear() {
        events.clear();
    }

    @Override
    public void close() {
        OPEN.remove(this);
    }

    /** Named in logback-test.xml, since Boot removes other appenders whenever an application starts. */
    public static class Collector extends UnsynchronizedAppenderBase<ILoggingEvent> {

        @Override
        protected void append(ILoggingEvent event) {
            event.prepareForDeferredProcessing();
            OPEN.forEach(logs -> logs.events.add(event));
        }
    }
}
