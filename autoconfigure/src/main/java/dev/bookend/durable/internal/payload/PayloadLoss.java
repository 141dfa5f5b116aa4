package dev.bookend.durable.internal.payload;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Finds what a payload loses by being read as the type that its task declares. */
final class PayloadLoss {

    private PayloadLoss() {}

    /** Whether it arrives as a class that it is not. One kind of list, map or JDK value is as good as another. */
    static boolean changesClass(Object sent, Object arrived) {
        boolean interchangeable = sent instanceof Iterable
                || sent instanceof Map
                || sent.getClass().getName().startsWith("java.");
        return !interchangeable && !sent.getClass().isInstance(arrived);
    }

    /** The properties that only the first of two JSON trees has. Values may differ, as a getter may compute them. */
    static Set<String> properties(@Nullable Object sent, @Nullable Object arrived) {
        Set<String> lost = collect(sent, "", new TreeSet<>());
        lost.removeAll(collect(arrived, "", new TreeSet<>()));
        return lost;
    }

    private static Set<String> collect(@Nullable Object node, String path, Set<String> paths) {
        if (node instanceof Map<?, ?> object) {
            object.forEach((name, value) -> {
                paths.add(path + "/" + name);
                collect(value, path + "/" + name, paths);
            });
        } else if (node instanceof List<?> array) {
            // Without the index, since a set may arrive in another order.
            array.forEach(element -> collect(element, path + "/*", paths));
        }
        return paths;
    }
}
