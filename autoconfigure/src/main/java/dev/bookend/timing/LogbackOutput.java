package dev.bookend.timing;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.filter.LevelFilter;
import ch.qos.logback.classic.filter.ThresholdFilter;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.spi.AppenderAttachable;
import dev.bookend.lifecycle.internal.SilentAppender;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.slf4j.event.KeyValuePair;
import org.springframework.boot.logging.logback.StructuredLogEncoder;
import org.springframework.util.ConcurrentReferenceHashMap;

/** Learns what the line's appenders do with an event, by letting their encoders encode one that is never logged. */
final class LogbackOutput implements LogOutput {

    private static final Pattern MEMBER = Pattern.compile("\"_?([\\w-]+)\":");

    private final Logger line;

    /** The line's logger and its ancestors. */
    private final Logger[] loggers;

    private final Map<Appender<?>, Boolean> readers =
            new ConcurrentReferenceHashMap<>(4, ConcurrentReferenceHashMap.ReferenceType.WEAK);

    private LogbackOutput(LoggerContext context) {
        line = context.getLogger(RequestLog.LOGGER);
        loggers = Stream.of(RequestLog.LOGGER, "dev.bookend", "dev", Logger.ROOT_LOGGER_NAME)
                .map(context::getLogger)
                .toArray(Logger[]::new);
    }

    static LogOutput find() {
        return LoggerFactory.getILoggerFactory() instanceof LoggerContext context
                ? new LogbackOutput(context)
                : new LogOutput() {};
    }

    @Override
    public boolean readsFields() {
        return anyAppender(this::isReader);
    }

    private boolean isReader(Appender<?> appender) {
        Boolean known = readers.get(appender);
        return known != null ? known : readers.computeIfAbsent(appender, this::mayReadFields);
    }

    /** Logback keeps this copy for the next event, which would have made it anyway. */
    @Override
    public Set<String> mdcKeys() {
        if (MDC.getMDCAdapter() instanceof LogbackMDCAdapter adapter) {
            Map<String, String> mdc = adapter.getPropertyMap();
            return mdc != null ? mdc.keySet() : Set.of();
        }
        return LogOutput.super.mdcKeys();
    }

    @Override
    public Set<String> jsonMembers() {
        Set<String> names = new HashSet<>();
        anyAppender(appender -> {
            if (appender instanceof OutputStreamAppender<?> output
                    && output.getEncoder() instanceof StructuredLogEncoder encoder) {
                MEMBER.matcher(encode(encoder, List.of()))
                        .results()
                        .map(match -> match.group(1))
                        .filter(name -> encode(encoder, List.of(new KeyValuePair(name, 0)))
                                .isEmpty())
                        .forEach(names::add);
            }
            return false;
        });
        return names;
    }

    private boolean anyAppender(Predicate<Appender<?>> test) {
        for (Logger logger : loggers) {
            if (anyAppender(logger, test)) {
                return true;
            }
            if (!logger.isAdditive()) {
                break;
            }
        }
        return false;
    }

    private static boolean anyAppender(AppenderAttachable<?> parent, Predicate<Appender<?>> test) {
        for (Iterator<? extends Appender<?>> appenders = parent.iteratorForAppenders(); appenders.hasNext(); ) {
            Appender<?> appender = appenders.next();
            if (test.test(appender) || (appender instanceof AppenderAttachable<?> async && anyAppender(async, test))) {
                return true;
            }
        }
        return false;
    }

    /** Only Logback's own appenders, with a pattern, are known not to. */
    private boolean mayReadFields(Appender<?> appender) {
        if (appender instanceof SilentAppender) {
            return false;
        }
        if (!appender.getClass().getName().startsWith("ch.qos.logback.")
                || !appender.getCopyOfAttachedFiltersList().stream()
                        .allMatch(filter -> filter instanceof ThresholdFilter || filter instanceof LevelFilter)) {
            return true;
        }
        if (appender instanceof OutputStreamAppender<?> output
                && output.getEncoder() instanceof PatternLayoutEncoder encoder) {
            Probe probe = new Probe(line, List.of());
            try {
                encoder.encode(probe);
            } catch (RuntimeException ex) {
                return true;
            }
            return probe.fieldsRead;
        }
        return !(appender instanceof AppenderAttachable<?>);
    }

    /** Returns nothing for an event that would be lost. */
    private String encode(StructuredLogEncoder encoder, List<KeyValuePair> fields) {
        try {
            return new String(encoder.encode(new Probe(line, fields)), StandardCharsets.UTF_8);
        } catch (RuntimeException ex) {
            return "";
        }
    }

    private static final class Probe extends LoggingEvent {

        private boolean fieldsRead;

        Probe(Logger logger, List<KeyValuePair> fields) {
            super(Logger.FQCN, logger, Level.INFO, "", null, null);
            setKeyValuePairs(fields);
        }

        @Override
        public List<KeyValuePair> getKeyValuePairs() {
            fieldsRead = true;
            return super.getKeyValuePairs();
        }
    }
}
