package dev.bookend.benchmark;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** A command's {@code --name=value} arguments. */
public final class Options {

    private final Map<String, String> values;

    /** Takes the defaults in the same form as the arguments, and knows no other names. */
    public Options(String[] arguments, String... defaults) {
        values = new TreeMap<>();
        for (String option : defaults) {
            values.put(name(option), option.substring(option.indexOf('=') + 1));
        }
        for (String argument : arguments) {
            if (values.replace(name(argument), argument.substring(argument.indexOf('=') + 1)) == null) {
                throw new IllegalArgumentException(
                        argument + " is not an option. These are, with their defaults: " + String.join(" ", defaults));
            }
        }
    }

    private static String name(String option) {
        return option.substring(0, Math.max(0, option.indexOf('=')));
    }

    public int number(String name, int least) {
        String text = text(name);
        if (!text.matches("\\d{1,9}") || Integer.parseInt(text) < least) {
            throw new IllegalArgumentException(name + " is '" + text + "'; use a whole number from " + least);
        }
        return Integer.parseInt(text);
    }

    /** The constants that a comma-separated value names, or all for {@code all}. */
    public <E extends Enum<E>> List<E> choice(String name, Class<E> type) {
        List<E> all = List.of(type.getEnumConstants());
        List<String> labels = all.stream().map(Options::label).toList();
        List<String> chosen =
                text(name).equals("all") ? labels : Arrays.asList(text(name).split(",", -1));
        if (!labels.containsAll(chosen)) {
            throw new IllegalArgumentException(name + " is '" + text(name) + "'; use all, or any of " + labels);
        }
        return all.stream().filter(constant -> chosen.contains(label(constant))).toList();
    }

    /** How a constant is written in options, paths and reports. */
    public static String label(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** The one constant that the value names. */
    public <E extends Enum<E>> E one(String name, Class<E> type) {
        List<E> chosen = choice(name, type);
        if (chosen.size() != 1) {
            throw new IllegalArgumentException(name + " is '" + text(name) + "'; name one");
        }
        return chosen.get(0);
    }

    private String text(String name) {
        return Objects.requireNonNull(values.get(name), name);
    }

    @Override
    public String toString() {
        return String.join(" ", values.entrySet().stream().map(Object::toString).toList());
    }
}
