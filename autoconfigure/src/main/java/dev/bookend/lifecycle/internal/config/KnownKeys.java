package dev.bookend.lifecycle.internal.config;

import java.beans.PropertyDescriptor;
import java.lang.reflect.Method;
import java.util.Collection;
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
                known.add(annotation.prefix(), type);
            }
        }
        return known;
    }

    private void add(String prefix, Class<?> type) {
        headings.add(prefix);
        for (PropertyDescriptor property : BeanUtils.getPropertyDescriptors(type)) {
            Method getter = property.getReadMethod();
            if (getter == null || getter.getDeclaringClass() == Object.class) {
                continue;
            }
            String key = prefix + "." + DataObjectPropertyName.toDashedForm(property.getName());
            if (Map.class.isAssignableFrom(getter.getReturnType())) {
                headings.add(key);
                add(
                        key + "." + NAME,
                        ResolvableType.forMethodReturnType(getter).getGeneric(1).toClass());
                continue;
            }
            if (property.getWriteMethod() == null) {
                add(key, getter.getReturnType());
                continue;
            }
            keys.add(key);
            if (Collection.class.isAssignableFrom(getter.getReturnType())) {
                Class<?> element =
                        ResolvableType.forMethodReturnType(getter).getGeneric().toClass();
                if (BeanUtils.isSimpleValueType(element)) {
                    lists.add(key + INDEX);
                } else {
                    add(key + INDEX, element);
                }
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

    /** Besides slips of the finger, people forget ".enabled", a heading, or the end of a name. */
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
