package dev.bookend.durable.internal.payload;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Collection;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.springframework.core.ResolvableType;

/**
 * Finds out, with no value at hand, whether Jackson could ever build a type and the types of its fields. It asks by
 * reading an empty object at each place, so that Jackson's annotations and modules have their say.
 */
final class PayloadTypeCheck {

    private final Set<ResolvableType> seen = new HashSet<>();

    private final PayloadMapper json;

    private final ResolvableType root;

    private PayloadTypeCheck(PayloadMapper json, ResolvableType root) {
        this.json = json;
        this.root = root;
    }

    /** Returns Jackson's complaint about the type, if it has one. */
    static Optional<String> problemOf(ResolvableType type, PayloadMapper json) {
        return new PayloadTypeCheck(json, type).check(type, "%s");
    }

    /** Checks the type at the place that {@code %s} has in the JSON. */
    private Optional<String> check(ResolvableType type, String around) {
        Class<?> raw = type.toClass();
        if (type.isArray() || Collection.class.isAssignableFrom(raw)) {
            ResolvableType element = type.isArray()
                    ? type.getComponentType()
                    : type.asCollection().getGeneric();
            return seen.add(type) ? check(element, around.replace("%s", "[%s]")) : Optional.empty();
        }
        if (Map.class.isAssignableFrom(raw)) {
            return seen.add(type)
                    ? check(type.asMap().getGeneric(1), around.replace("%s", "{\"1\":%s}"))
                    : Optional.empty();
        }
        try {
            json.read(around.replace("%s", "{}").getBytes(StandardCharsets.UTF_8), root.getType(), null);
        } catch (IOException ex) {
            // Any other failure is about the values that the empty object lacks.
            if (json.isAboutTheType(ex)) {
                return String.valueOf(ex.getMessage()).lines().findFirst();
            }
        }
        if (!seen.add(ResolvableType.forClass(raw))) {
            return Optional.empty();
        }
        return PayloadComparison.storedFields(raw).stream()
                .flatMap(field -> check(
                        ResolvableType.forField(field, type), around.replace("%s", "{\"" + field.getName() + "\":%s}"))
                        .stream())
                .findFirst();
    }
}
