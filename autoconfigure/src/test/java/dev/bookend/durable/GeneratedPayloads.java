package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Date;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.springframework.core.ResolvableType;
import org.springframework.util.ClassUtils;
import org.springframework.util.ObjectUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.util.StringUtils;

/** Writes and compiles random payload classes, makes values of them, and shows a value in full. */
final class GeneratedPayloads {

    /** The types that JSON has a faithful form for. */
    private static final List<String> PLAIN = List.of(
            "int",
            "long",
            "double",
            "boolean",
            "String",
            "Long",
            "BigDecimal",
            "BigInteger",
            "UUID",
            "Instant",
            "LocalDate",
            "ZonedDateTime",
            "OffsetDateTime",
            "Duration",
            "DayOfWeek",
            "byte[]");

    private static final List<String> LOOSE = List.of("Object", "Number", "Date", "float", "char");

    private final List<Class<?>> classes = new ArrayList<>();

    /** The classes that have nothing which could be lost. */
    private final Set<String> sound = new HashSet<>();

    private final Random random;

    private final ClassLoader loader;

    GeneratedPayloads(long seed, int count, Path directory) throws Exception {
        this.random = new Random(seed);
        StringBuilder source = new StringBuilder(
                "import java.math.*; import java.time.*; import java.util.*;\npublic class Types {\n");
        for (int index = 0; index < count; index++) {
            source.append(declare(index)).append('\n');
        }
        Path file = Files.writeString(directory.resolve("Types.java"), source + "}");
        assertThat(ToolProvider.getSystemJavaCompiler()
                        .run(
                                null,
                                null,
                                null,
                                "-parameters",
                                "-proc:none",
                                "-cp",
                                directory.toString(),
                                file.toString()))
                .isZero();
        loader = new URLClassLoader(
                new URL[] {directory.toUri().toURL()}, getClass().getClassLoader());
        for (int index = 0; index < count; index++) {
            classes.add(loader.loadClass("Types$T" + index));
        }
    }

    List<Class<?>> classes() {
        return classes;
    }

    boolean isSound(Class<?> type) {
        return sound.contains(type.getSimpleName());
    }

    private String declare(int index) {
        String name = "T" + index;
        boolean careful = random.nextBoolean();
        List<String> types = IntStream.range(0, 1 + random.nextInt(4))
                .mapToObj(field -> type(index, careful, 0))
                .toList();
        if (careful) {
            sound.add(name);
        }
        if (random.nextInt(3) == 0) {
            return "public record " + name
                    + IntStream.range(0, types.size())
                            .mapToObj(field -> types.get(field) + " f" + field)
                            .collect(Collectors.joining(", ", "(", ") {}"));
        }
        StringBuilder body = new StringBuilder();
        for (int field = 0; field < types.size(); field++) {
            body.append(property(types.get(field), field, careful));
        }
        // An entity's equals looks at one field.
        String equals = !careful && random.nextInt(4) == 0
                ? ("public boolean equals(Object o) { return o instanceof %s && hashCode() =="
                                + " o.hashCode(); } public int hashCode() { return Objects.hashCode(f0); }")
                        .formatted(name)
                : "";
        String subclass =
                careful ? "" : " public static class S%d extends %s { public int extra; }".formatted(index, name);
        return "public static class " + name + " {" + body + equals + "}" + subclass;
    }

    private String property(String type, int number, boolean careful) {
        String getter = " public %s getF%d() { return f%d; }".formatted(type, number, number);
        String setter = " public void setF%d(%s value) { f%d = value; }".formatted(number, type, number);
        // The initial value is no constant, which the compiler would put in the getter.
        String field = " %s f%d = (new %s)[0];"
                .formatted(type, number, type.replaceAll("<.*>", "").replaceFirst("(\\[])?$", "[1]$1"));
        return switch (random.nextInt(careful ? 5 : 8)) {
            case 0 -> "public" + field;
            case 1 -> "private" + field + getter + setter;
            case 2 -> "private" + field + getter;
            case 3 -> "private final" + field + getter;
            case 4 -> "public final" + field;
            case 5 -> "private" + field;
            case 6 -> "private" + field + setter;
            default -> "private" + field + getter + " public void setF%d(%s value) {}".formatted(number, type);
        };
    }

    private String type(int below, boolean careful, int depth) {
        int choice = random.nextInt(depth < 2 ? 10 : 6);
        if (choice >= 6) {
            String element = type(below, careful, depth + 1)
                    .replaceFirst("^int$", "Integer")
                    .replaceFirst("^char$", "Character");
            element = element.endsWith("[]") ? element : StringUtils.capitalize(element);
            List<String> containers = List.of(
                    "List<%s>", "Set<%s>", "Map<String, %s>", "Map<Long, %s>", "Collection<%s>", "Map<Object, %s>");
            return containers.get(random.nextInt(careful ? 4 : 6)).formatted(element);
        }
        String earlier = below > 0 ? "T" + random.nextInt(below) : "";
        if (choice == 5 && below > 0 && (!careful || sound.contains(earlier))) {
            return earlier;
        }
        return pick(!careful && choice < 2 ? LOOSE : PLAIN);
    }

    Object value(ResolvableType type, int depth) throws Exception {
        Class<?> raw = type.toClass();
        if (!raw.isPrimitive() && depth > 0 && (random.nextInt(8) == 0 || depth > 6)) {
            return null;
        }
        if (raw == Map.class) {
            Map<Object, Object> map = new HashMap<>();
            for (int left = random.nextInt(3); left > 0; left--) {
                map.put(simple(type.getGeneric(0).toClass()), value(type.getGeneric(1), depth + 1));
            }
            return map;
        }
        if (Collection.class.isAssignableFrom(raw)) {
            Collection<Object> elements = raw == Set.class || (raw == Collection.class && random.nextBoolean())
                    ? new HashSet<>()
                    : new ArrayList<>();
            for (int left = random.nextInt(3); left > 0; left--) {
                elements.add(value(type.getGeneric(), depth + 1));
            }
            // Jackson reads a set of constants as an EnumSet, and so rightly refuses a null in it.
            elements.removeIf(
                    element -> element == null && type.getGeneric().toClass().isEnum());
            return elements;
        }
        return raw.getClassLoader() == loader ? instance(raw, depth) : simple(raw);
    }

    private Object instance(Class<?> declared, int depth) throws Exception {
        if (declared.isRecord()) {
            Constructor<?> constructor = declared.getDeclaredConstructors()[0];
            Object[] arguments = new Object[constructor.getParameterCount()];
            for (int index = 0; index < arguments.length; index++) {
                arguments[index] = value(ResolvableType.forConstructorParameter(constructor, index), depth + 1);
            }
            return constructor.newInstance(arguments);
        }
        Class<?> type = !isSound(declared) && random.nextInt(8) == 0
                ? loader.loadClass(declared.getName().replace("$T", "$S"))
                : declared;
        Object instance = type.getConstructor().newInstance();
        for (Field field : fields(type)) {
            field.set(instance, value(ResolvableType.forField(field), depth + 1));
        }
        return instance;
    }

    private Object simple(Class<?> declared) {
        Instant time = Instant.ofEpochSecond(random.nextInt(), random.nextInt(1_000_000_000));
        return switch (ClassUtils.resolvePrimitiveIfNecessary(declared).getSimpleName()) {
            case "Integer" -> random.nextInt();
            case "Long" -> random.nextLong() >> random.nextInt(64);
            case "Double" -> pick(List.of(random.nextGaussian() * 1e20, 0.1, -0.0, 5.0, Double.NaN));
            case "Float" -> random.nextFloat();
            case "Boolean" -> random.nextBoolean();
            case "Character" -> (char) random.nextInt(0x3000);
            case "String" -> pick(List.of("", "Zoë \"\\\n\u0000", "😀", "17", "null", " " + random.nextInt()));
            case "BigDecimal" -> new BigDecimal(new BigInteger(random.nextInt(200), random), random.nextInt(30) - 5);
            case "BigInteger" -> new BigInteger(random.nextInt(200), random).negate();
            case "UUID" -> new UUID(random.nextLong(), random.nextLong());
            case "Instant" -> time;
            case "LocalDate" -> LocalDate.ofInstant(time, ZoneOffset.UTC);
            case "ZonedDateTime" -> time.atZone(ZoneId.of(pick(List.of("Europe/Paris", "UTC", "Z", "+05:30"))));
            case "OffsetDateTime" -> time.atOffset(ZoneOffset.ofHours(random.nextInt(24) - 12));
            case "Duration" -> Duration.ofNanos(random.nextLong());
            case "DayOfWeek" -> java.time.DayOfWeek.of(1 + random.nextInt(7));
            case "byte[]" -> BigInteger.valueOf(random.nextLong()).toByteArray();
            case "Date" -> random.nextBoolean() ? Date.from(time) : Timestamp.from(time);
            case "Number" ->
                simple(pick(
                        List.of(int.class, long.class, double.class, float.class, BigDecimal.class, BigInteger.class)));
            default ->
                simple(pick(
                        List.of(Number.class, Number.class, String.class, boolean.class, UUID.class, Instant.class)));
        };
    }

    /**
     * Shows every class and every field of a value. Only the order of a set and the kind of a list or a map are left
     * out.
     */
    static String show(Object value) {
        if (value instanceof Map<?, ?> map) {
            return map.entrySet().stream()
                    .map(entry -> show(entry.getKey()) + "=" + show(entry.getValue()))
                    .sorted()
                    .toList()
                    .toString();
        }
        if (value instanceof Collection<?> elements) {
            Stream<String> shown = elements.stream().map(GeneratedPayloads::show);
            return value instanceof Set ? "set" + shown.sorted().toList() : "list" + shown.toList();
        }
        if (value == null
                || value instanceof byte[]
                || value.getClass().getName().startsWith("java.")) {
            return value == null
                    ? "null"
                    : value.getClass().getSimpleName() + ":"
                            + (value instanceof Date date ? date.toInstant() : ObjectUtils.nullSafeToString(value));
        }
        return value.getClass().getName()
                + fields(value.getClass()).stream()
                        .map(field -> show(ReflectionUtils.getField(field, value)))
                        .toList();
    }

    private static List<Field> fields(Class<?> type) {
        List<Field> fields = new ArrayList<>();
        ReflectionUtils.doWithFields(type, fields::add, Field::trySetAccessible);
        return fields;
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }
}
