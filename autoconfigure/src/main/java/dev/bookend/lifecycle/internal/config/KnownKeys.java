package dev.bookend.lifecycle.internal.config;

import java.lang.reflect.Parameter;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.context.properties.bind.Name;
import org.springframework.core.ResolvableType;
import org.springframework.core.annotation.AnnotationUtils;

/** The keys of Bookend's properties beans, which each feature registers even when it is off. */
final class KnownKeys {

    private static final String INDEX = "[0]";

    /** Stands for the key of a map, which may have dots of its own. */
    private static final String NAME = "<name>";

    private final Set<String> keys = new TreeSet<>();

    private final Set<String> lists = new HashSet<>();

    private final Set<String> headings = new HashSet<>();

    private KnownKeys() {}

    static KnownKeys of(ListableBeanFactory beans) {
        KnownKeys known = new KnownKeys();
        for (String name : beans.getBeanDefinitionNames()) {
            // Boot names such a bean "<prefix>-<class>". Asking by annotation would load the class of every bean.
            Class<?> type = name.contains("-dev.bookend.") ? beans.getType(name, false) : null;
            ConfigurationProperties annotation =
                    type != null ? AnnotationUtils.findAnnotation(type, ConfigurationProperties.class) : null;
            if (type != null && annotation != null) {
                known.addRecord(annotation.prefix(), type);
            }
        }
        return known;
    }

    private void addRecord(String prefix, Class<?> type) {
        headings.add(prefix);
        for (Parameter property : BeanUtils.getResolvableConstructor(type).getParameters()) {
            Name renamed = property.getAnnotation(Name.class);
            String key = prefix + "."
                    + DataObjectPropertyName.toDashedForm(renamed != null ? renamed.value() : property.getName());
            addProperty(key, ResolvableType.forType(property.getParameterizedType()));
        }
    }

    private void addProperty(String key, ResolvableType type) {
        if (type.toClass().isRecord()) {
            addRecord(key, type.toClass());
        } else if (Map.class.isAssignableFrom(type.toClass())) {
            headings.add(key);
            addRecord(key + "." + NAME, type.getGeneric(1).toClass());
        } else {
            keys.add(key);
            if (type.getGeneric().toClass().isRecord()) {
                addRecord(key + INDEX, type.getGeneric().toClass());
            } else if (type.hasGenerics()) {
                lists.add(key + INDEX);
            }
        }
    }

    boolean include(TypedKey typed) {
        String index = typed.index();
        Predicate<String> sets = typed.sets();
        Predicate<String> matches =
                key -> key.contains(NAME) ? fitsAroundAName(typed, key) : sets.test(key.replace(INDEX, index));
        return Stream.concat(keys.stream(), lists.stream()).anyMatch(matches)
                || (typed.isEmpty() && headings.stream().anyMatch(matches));
    }

    private static boolean fitsAroundAName(TypedKey typed, String key) {
        String[] parts = key.split(NAME, -1);
        return letters(typed.name()).matches(letters(parts[0]) + ".+" + letters(parts[1]));
    }

    @Nullable
    Match nearest(TypedKey typed) {
        String letters = letters(typed.name());
        // What stands between the third and the last separator is taken for the key of a map.
        String name = typed.name().replaceFirst("^(?:[^._]+[._]){3}(.+)[._][^._]+$|.*", "$1");
        return keys.stream()
                .map(key -> name.isEmpty() ? key : key.replace(NAME, name))
                .map(key -> new Match(key.replace(INDEX, typed.index()), distance(letters, key)))
                .min(Comparator.comparingInt(Match::distance)
                        .thenComparingInt(match -> match.key().length()))
                .orElse(null);
    }

    /**
     * How far a typed key is from a known one. Besides making typing errors, people forget ".enabled", a heading, or
     * the end of a name.
     */
    private static int distance(String typed, String key) {
        String whole = letters(key);
        if (whole.equals(typed + "enabled")) {
            return 0;
        }
        String withoutHeading = letters("bookend" + key.substring(key.lastIndexOf('.')));
        int distance = Math.min(edits(typed, whole), edits(typed, withoutHeading) + 1);
        return whole.startsWith(typed) ? Math.min(distance, Match.CLOSE) : distance;
    }

    private static String letters(String key) {
        return key.toLowerCase(Locale.ROOT).replaceAll("[^a-z]", "");
    }

    /** Levenshtein's distance. */
    private static int edits(String from, String to) {
        int[] row = IntStream.rangeClosed(0, to.length()).toArray();
        for (int i = 0; i < from.length(); i++) {
            int diagonal = row[0]++;
            for (int j = 1; j < row.length; j++) {
                int replaced = diagonal + (from.charAt(i) == to.charAt(j - 1) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
            }
        }
        return row[to.length()];
    }

    record Match(String key, int distance) {

        static final int CLOSE = 2;

        boolean isClose() {
            return distance <= CLOSE;
        }
    }
}
