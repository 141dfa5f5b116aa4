package dev.bookend.durable.internal.payload;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.util.ConcurrentReferenceHashMap;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.StringUtils;

/**
 * Compares a payload with the copy that has come back from JSON, field by field, since most classes have no
 * {@code equals}. A field that is {@code transient}, or that Jackson is told to ignore, is left out on purpose.
 */
final class PayloadComparison {

    private static final Map<Class<?>, List<Field>> FIELDS = new ConcurrentReferenceHashMap<>();

    /** The objects that have been compared, since with {@code @JsonIdentityInfo} a payload may have circles. */
    private final IdentityHashMap<Object, Object> compared = new IdentityHashMap<>();

    private final PayloadMapper json;

    private PayloadComparison(PayloadMapper json) {
        this.json = json;
    }

    /**
     * A place at which the copy differs.
     *
     * @param path the names of the fields, with {@code *} for an element or a key, which is data
     */
    record Difference(
            String path, @Nullable Object sent, @Nullable Object arrived) {

        /** Says how the copy differs at this place, without the values. */
        String describe() {
            String place = path.isEmpty() ? "it" : path;
            if (sent != null && arrived != null && sent.getClass() == arrived.getClass()) {
                return place + " would arrive with another value";
            }
            return place + " is " + name(sent) + ", and would arrive as " + name(arrived);
        }

        private static String name(@Nullable Object value) {
            return value != null ? "a " + value.getClass().getTypeName() : "null";
        }
    }

    /** Returns the first difference, if there is one. */
    static @Nullable Difference of(@Nullable Object sent, @Nullable Object arrived, PayloadMapper json) {
        return new PayloadComparison(json).compare("", sent, arrived);
    }

    @SuppressWarnings("ReferenceEquality")
    private @Nullable Difference compare(String path, @Nullable Object sent, @Nullable Object arrived) {
        if (sent == arrived) {
            return null;
        }
        Difference here = new Difference(path, sent, arrived);
        if (sent == null || arrived == null) {
            return here;
        }
        boolean container = sent instanceof Map || sent instanceof Collection;
        // JSON has only the elements of an application's own subclass of a list or a map, and not its fields.
        Difference beside =
                container && sent.getClass() == arrived.getClass() ? compareFields(path, sent, arrived) : null;
        if (beside != null) {
            return beside;
        }
        if (sent instanceof Optional<?> one && arrived instanceof Optional<?> other) {
            return compare(path, one.orElse(null), other.orElse(null));
        }
        if (sent instanceof Map<?, ?> one && arrived instanceof Map<?, ?> other) {
            return one.size() == other.size() ? compareMaps(path, one, other) : here;
        }
        if (sent instanceof Collection<?> one && arrived instanceof Collection<?> other) {
            boolean alike = one.size() == other.size() && (one instanceof Set) == (other instanceof Set);
            return alike ? compareInOrder(path, one, one instanceof Set ? inOrderOf(one, other) : other) : here;
        }
        if (sent instanceof Object[] one && arrived instanceof Object[] other) {
            return one.length == other.length ? compareInOrder(path, Arrays.asList(one), Arrays.asList(other)) : here;
        }
        if (isOpaque(sent.getClass())) {
            return Objects.deepEquals(sent, arrived) || (lacksEquals(sent, arrived) && sameJson(sent, arrived))
                    ? null
                    : here;
        }
        Difference found = sent.getClass() == arrived.getClass() ? compareFields(path, sent, arrived) : here;
        // A library's value that is written as one text may cache something in a field. Other classes are not taken at
        // their word, since an entity's equals looks only at its id.
        return found != null && sent.equals(arrived) && write(sent)[0] == '"' && sameJson(sent, arrived) ? null : found;
    }

    private @Nullable Difference compareMaps(String path, Map<?, ?> sent, Map<?, ?> arrived) {
        List<@Nullable Object> keys = inOrderOf(sent.keySet(), arrived.keySet());
        Difference found = compareInOrder(path + "/(keys)", sent.keySet(), keys);
        return found != null
                ? found
                : compareInOrder(
                        path, sent.values(), keys.stream().map(arrived::get).toList());
    }

    private @Nullable Difference compareInOrder(String path, Collection<?> sent, Collection<?> arrived) {
        Iterator<?> others = arrived.iterator();
        for (Object element : sent) {
            Difference found = compare(path + "/*", element, others.next());
            if (found != null) {
                return found;
            }
        }
        return null;
    }

    /**
     * Pairs the elements of two sets, since the copy's order is arbitrary: by {@code equals}, or else by their JSON. An
     * element without a partner gets a stranger, from which it will differ.
     */
    private List<@Nullable Object> inOrderOf(Collection<?> sent, Collection<?> arrived) {
        Set<?> originals = new HashSet<>(sent);
        Map<@Nullable Object, @Nullable Object> equal = new HashMap<>();
        Map<String, List<Object>> byJson = new HashMap<>();
        for (Object element : arrived) {
            if (element == null || originals.contains(element)) {
                equal.put(element, element);
            } else {
                byJson.computeIfAbsent(sortedJson(element), text -> new ArrayList<>())
                        .add(element);
            }
        }
        Object stranger =
                byJson.values().stream().map(alike -> alike.get(0)).findFirst().orElse(null);
        List<@Nullable Object> ordered = new ArrayList<>();
        for (Object element : sent) {
            ordered.add(
                    element == null || equal.containsKey(element)
                            ? equal.get(element)
                            : takePartner(element, byJson.getOrDefault(sortedJson(element), List.of()))
                                    .orElse(stranger));
        }
        return ordered;
    }

    private Optional<Object> takePartner(Object element, List<Object> candidates) {
        for (Iterator<Object> each = candidates.iterator(); each.hasNext(); ) {
            Object candidate = each.next();
            if (candidates.size() == 1 || of(element, candidate, json) == null) {
                each.remove();
                return Optional.of(candidate);
            }
        }
        return Optional.empty();
    }

    @SuppressWarnings("ReferenceEquality")
    private @Nullable Difference compareFields(String path, Object sent, Object arrived) {
        if (compared.put(sent, arrived) == arrived) {
            return null;
        }
        for (Field field : FIELDS.computeIfAbsent(sent.getClass(), PayloadComparison::storedFields)) {
            Difference found = compare(
                    path + "/" + field.getName(),
                    ReflectionUtils.getField(field, sent),
                    ReflectionUtils.getField(field, arrived));
            if (found != null) {
                return found;
            }
        }
        return null;
    }

    /** The fields whose values should be stored. */
    static List<Field> storedFields(Class<?> type) {
        JsonIgnoreProperties listed = AnnotatedElementUtils.findMergedAnnotation(type, JsonIgnoreProperties.class);
        List<String> ignored = listed != null ? List.of(listed.value()) : List.of();
        List<Field> fields = new ArrayList<>();
        ReflectionUtils.doWithFields(
                type,
                fields::add,
                field -> (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0
                        && !field.isSynthetic()
                        && !isOpaque(field.getDeclaringClass())
                        && !ignored.contains(field.getName())
                        && !isIgnored(type, field)
                        && field.trySetAccessible());
        return fields;
    }

    private static boolean isIgnored(Class<?> type, Field field) {
        String name = StringUtils.capitalize(field.getName());
        Stream<Method> getters = Stream.of(field.getName(), "get" + name, "is" + name)
                .flatMap(getter -> Stream.ofNullable(ReflectionUtils.findMethod(type, getter)));
        return Stream.concat(Stream.of(field), getters)
                .map(member -> AnnotatedElementUtils.findMergedAnnotation(member, JsonIgnore.class))
                .anyMatch(annotation -> annotation != null && annotation.value());
    }

    /** Whether the class is compared as a whole: the JDK's fields cannot be read, and a constant has no copy. */
    static boolean isOpaque(Class<?> type) {
        return type.isPrimitive()
                || type.isArray()
                || Enum.class.isAssignableFrom(type)
                || type.getName().startsWith("java.")
                || type.getName().startsWith("sun.");
    }

    /** Whether both are of a class such as {@code AtomicLong}, of which no two instances are equal. */
    private static boolean lacksEquals(Object sent, Object arrived) {
        Method equals = ReflectionUtils.findMethod(sent.getClass(), "equals", Object.class);
        return sent.getClass() == arrived.getClass() && equals != null && equals.getDeclaringClass() == Object.class;
    }

    private boolean sameJson(Object sent, Object arrived) {
        return Arrays.equals(write(sent), write(arrived));
    }

    /** The bytes of a value's JSON in sorted order, so that the order of a set or a map inside it does not count. */
    private String sortedJson(Object value) {
        byte[] bytes = write(value);
        Arrays.sort(bytes);
        return new String(bytes, StandardCharsets.ISO_8859_1);
    }

    private byte[] write(Object value) {
        try {
            return json.write(value, Object.class);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }
}
