package dev.bookend.timing;

import java.util.Map;
import java.util.Set;
import org.slf4j.MDC;
import org.springframework.util.ClassUtils;

/** What is known of where the line goes. Of a logging system other than Logback, that is nothing. */
interface LogOutput {

    static LogOutput find() {
        return ClassUtils.isPresent("ch.qos.logback.classic.LoggerContext", LogOutput.class.getClassLoader())
                ? LogbackOutput.find()
                : new LogOutput() {};
    }

    /** Whether anything may read an event's key-value pairs. It can change while the application runs. */
    default boolean readsFields() {
        return true;
    }

    /** The keys in this thread's MDC. Later changes do not show in them. */
    default Set<String> mdcKeys() {
        Map<String, String> mdc = MDC.getCopyOfContextMap();
        return mdc != null ? mdc.keySet() : Set.of();
    }

    /** The names that a JSON format writes itself, and does not take as a field too. */
    default Set<String> jsonMembers() {
        return Set.of();
    }
}
