package dev.bookend.timing;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/**
 * Finds the members that the application adds to its JSON logs. Boot loses an event that has one of them as a field.
 */
final class JsonMembers {

    private static final String PROPERTIES = "logging.structured.json.";

    private JsonMembers() {}

    static Set<String> find(Environment environment) {
        Set<String> names = new HashSet<>();
        Binder binder = Binder.get(environment);
        // Under a prefix, fields are out of the members' way.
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
        // What a customizer or the application's own format adds is in no property.
        names.addAll(LogOutput.find().jsonMembers());
        return Set.copyOf(names);
    }
}
