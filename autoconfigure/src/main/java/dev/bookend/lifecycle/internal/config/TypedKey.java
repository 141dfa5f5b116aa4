package dev.bookend.lifecycle.internal.config;

import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.origin.Origin;
import org.springframework.boot.origin.OriginLookup;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/** A key as someone typed it, in a file, on the command line or as an environment variable. */
record TypedKey(String name, PropertySource<?> source) {

    private static final Pattern INDEX = Pattern.compile("[\\[._](\\d+)");

    /** Other programs' keys: one word, as in BOOKEND_HOME, or what Kubernetes sets for a service named bookend. */
    private static final Pattern FOREIGN =
            Pattern.compile("(?i)bookend[._][a-z]+|BOOKEND_(\\w+_)?(SERVICE_HOST|(SERVICE_)?PORT(_\\w+)?)");

    /** Tells which properties this key sets. Boot decides, since its relaxed rules differ from source to source. */
    Predicate<String> sets() {
        Map<String, Object> only = Map.of(name, "");
        ConfigurationPropertySource alone = ConfigurationPropertySource.from(
                isVariable()
                        ? new SystemEnvironmentPropertySource(source.getName(), only)
                        : new MapPropertySource(source.getName(), only));
        return key -> alone != null && alone.getConfigurationProperty(ConfigurationPropertyName.of(key)) != null;
    }

    /** The position in a list that the key names, or else the first. */
    String index() {
        Matcher index = INDEX.matcher(name);
        return "[" + (index.find() ? index.group(1) : "0") + "]";
    }

    /** Whether the key has no value, as for a YAML heading under which everything is commented out. */
    boolean isEmpty() {
        Object value = source.getProperty(name);
        return value == null || value.toString().isEmpty();
    }

    /** Whether the key may be another program's, which shares the environment and the system properties. */
    boolean mayBeForeign() {
        return (isVariable() || source.getName().equals(StandardEnvironment.SYSTEM_PROPERTIES_PROPERTY_SOURCE_NAME))
                && FOREIGN.matcher(name).matches();
    }

    String origin() {
        if (isVariable()) {
            return "an environment variable";
        }
        Origin origin = OriginLookup.getOrigin(source, name);
        return "from " + (origin != null ? origin : source.getName());
    }

    /** Writes a property's name as it has to be typed where this key was. */
    String spell(String key) {
        return isVariable()
                ? key.replaceAll("[-\\]]", "").replaceAll("[.\\[]", "_").toUpperCase(Locale.ROOT)
                : key;
    }

    private boolean isVariable() {
        return source instanceof SystemEnvironmentPropertySource;
    }
}
