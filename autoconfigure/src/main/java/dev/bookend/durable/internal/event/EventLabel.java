package dev.bookend.durable.internal.event;

import dev.bookend.durable.TaskOptions;
import dev.bookend.lifecycle.internal.SetupException;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.util.ReflectionUtils;

/** The label of a listener's tasks: a text with the event's fields in braces, such as {@code order {orderId}}. */
final class EventLabel {

    private static final Pattern PLACEHOLDER = Pattern.compile("\\{\\s*([^{}]*?)\\s*}");

    private final Map<String, Field> fields = new HashMap<>();

    private final String template;

    /** Finds the fields at start-up, so that a misspelled one cannot fail the transaction that publishes an event. */
    EventLabel(String template, Class<?> eventType, String listener) {
        this.template = template;
        PLACEHOLDER.matcher(template).results().map(found -> found.group(1)).forEach(name -> {
            Field field = ReflectionUtils.findField(eventType, name);
            if (field == null || !field.trySetAccessible()) {
                throw new SetupException(
                        "The label of the @DurableEventListener " + listener + " has {" + name + "}, but "
                                + eventType.getName() + " has no such field.",
                        "Put the name of one of the event's own fields in the braces, as in \"order {orderId}\".");
            }
            fields.put(name, field);
        });
    }

    TaskOptions addTo(TaskOptions options, Object event) {
        String label = PLACEHOLDER.matcher(template).replaceAll(found -> {
            Object value = ReflectionUtils.getField(Objects.requireNonNull(fields.get(found.group(1))), event);
            return Matcher.quoteReplacement(String.valueOf(value));
        });
        return label.isBlank() ? options : options.withLabel(label);
    }
}
