package dev.bookend.timing.internal.line;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.LoggingEvent;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.spi.AppenderAttachable;
import java.nio.charset.StandardCharsets;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;
import org.slf4j.event.KeyValuePair;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.logging.logback.StructuredLogEncoder;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/**
 * Finds the members that the application adds to its JSON logs. Boot loses an event that has one of them as a field.
 */
public final class JsonMembers {

    private static final String PROPERTIES = "logging.structured.json.";

    private JsonMembers() {}

    public static Set<String> find(Environment environment) {
        Set<String> names = new HashSet<>();
        Binder binder = Binder.get(environment);
        // With a context prefix, no field can clash with a member.
        if (binder.bind(PROPERTIES + "context.prefix", String.class)
                .orElseGet(() -> "")
                .isEmpty()) {
            Bindable<Map<String, String>> map = Bindable.mapOf(String.class, String.class);
            Stream.concat(
                            binder.bind(PROPERTIES + "add", map).orElseGet(Map::of).keySet().stream(),
                            binder.bind(PROPERTIES + "rename", map).orElseGet(Map::of).values().stream())
                    // ECS nests at a dot, and GELF puts an underscore before each field.
                    .forEach(name -> names.add(name.replaceAll("^_|\\..*", "")));
        }
        if (ClassUtils.isPresent("ch.qos.logback.classic.LoggerContext", JsonMembers.class.getClassLoader())) {
            Logback.addMembers(names);
        }
        return Set.copyOf(names);
    }

    /** Finds the members that a customizer or a format adds in code, by encoding events that are never logged. */
    private static final class Logback {

        private static final Pattern MEMBER = Pattern.compile("\"_?([\\w-]+)\":");

        static void addMembers(Set<String> names) {
            if (LoggerFactory.getILoggerFactory() instanceof LoggerContext context) {
                for (String name : List.of(LogFields.REQUEST_LOGGER, "dev.bookend", "dev", Logger.ROOT_LOGGER_NAME)) {
                    Logger logger = context.getLogger(name);
                    addMembers(names, logger, context.getLogger(LogFields.REQUEST_LOGGER));
                    if (!logger.isAdditive()) {
                        return;
                    }
                }
            }
        }

        private static void addMembers(Set<String> names, AppenderAttachable<?> parent, Logger line) {
            parent.iteratorForAppenders().forEachRemaining(appender -> {
                if (appender instanceof AppenderAttachable<?> async) {
                    addMembers(names, async, line);
                } else if (appender instanceof OutputStreamAppender<?> output
                        && output.getEncoder() instanceof StructuredLogEncoder encoder) {
                    MEMBER.matcher(encode(encoder, line, List.of()))
                            .results()
                            .map(match -> match.group(1))
                            .filter(name -> encode(encoder, line, List.of(new KeyValuePair(name, 0)))
                                    .isEmpty())
                            .forEach(names::add);
                }
            });
        }

        /** Returns an empty text for an event that the encoder would lose. */
        private static String encode(StructuredLogEncoder encoder, Logger line, List<KeyValuePair> fields) {
            LoggingEvent event = new LoggingEvent(Logger.FQCN, line, Level.INFO, "", null, null);
            event.setKeyValuePairs(fields);
            try {
                return new String(encoder.encode(event), StandardCharsets.UTF_8);
            } catch (RuntimeException ex) {
                return "";
            }
        }
    }
}
