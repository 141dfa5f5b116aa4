package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableProperties;
import dev.bookend.durable.DurableProperties.Policy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName.Form;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/**
 * Finds each kind's policy: that whose name has the same letters and digits as the task's. The map that Spring binds
 * has no entry for a name with a dot, and an environment variable cannot spell a dash.
 */
public final class TaskPolicies {

    private static final ConfigurationPropertyName ROOT = ConfigurationPropertyName.of("bookend.durable.tasks");

    private static final Logger logger = LoggerFactory.getLogger(TaskPolicies.class);

    private final DurableProperties properties;

    /** The policies by their names as they were typed, in the order of the property sources. */
    private final Map<String, Policy> typed = new LinkedHashMap<>();

    private volatile Map<String, TaskPolicy> byKind = Map.of();

    public TaskPolicies(DurableProperties properties, Environment environment) {
        this.properties = properties;
        Binder binder = Binder.get(environment);
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
            if (source instanceof IterableConfigurationPropertySource names) {
                names.stream()
                        .map(ConfigurationPropertyName::getParent)
                        .filter(ROOT::isAncestorOf)
                        .forEach(name -> binder.bind(name, Bindable.of(Policy.class))
                                .ifBound(policy -> typed.putIfAbsent(spelling(name), policy)));
            }
        }
    }

    /** What holds for a kind, with the defaults filled in. */
    public record TaskPolicy(
            int attempts,
            Duration backoff,
            @Nullable Duration timeout,
            @Nullable Integer concurrency) {

        TaskPolicy under(Policy policy) {
            return new TaskPolicy(
                    Objects.requireNonNullElse(policy.attempts(), attempts),
                    Objects.requireNonNullElse(policy.backoff(), backoff),
                    policy.timeout() != null ? policy.timeout() : timeout,
                    policy.concurrency() != null ? policy.concurrency() : concurrency);
        }
    }

    /** Gives the policies to these kinds, and warns of each that is left over. */
    public void assignTo(Set<String> kinds) {
        Map<String, TaskPolicy> found = new HashMap<>();
        List<Map.Entry<String, Policy>> weakestFirst = new ArrayList<>(typed.entrySet());
        Collections.reverse(weakestFirst);
        for (Map.Entry<String, Policy> entry : weakestFirst) {
            String name = entry.getKey();
            List<String> meant = kinds.contains(name)
                    ? List.of(name)
                    : kinds.stream()
                            .filter(kind -> letters(kind).equals(letters(name)))
                            .toList();
            if (meant.isEmpty()) {
                logger.warn(
                        "{}.{} has no effect, since no DurableTask bean has that name. The names are {}",
                        ROOT,
                        name,
                        new TreeSet<>(kinds));
            }
            meant.forEach(
                    kind -> found.put(kind, found.getOrDefault(kind, defaults()).under(entry.getValue())));
        }
        byKind = found;
    }

    public TaskPolicy of(String kind) {
        return Objects.requireNonNullElseGet(byKind.get(kind), this::defaults);
    }

    Map<String, Integer> limits() {
        Map<String, Integer> limits = new TreeMap<>();
        byKind.forEach((kind, policy) -> {
            if (policy.concurrency() != null) {
                limits.put(kind, policy.concurrency());
            }
        });
        return limits;
    }

    private TaskPolicy defaults() {
        return new TaskPolicy(properties.attempts(), properties.backoff(), null, null);
    }

    private static String spelling(ConfigurationPropertyName name) {
        return IntStream.range(ROOT.getNumberOfElements(), name.getNumberOfElements())
                .mapToObj(index -> name.getElement(index, Form.ORIGINAL))
                .collect(Collectors.joining("."));
    }

    private static String letters(String name) {
        return name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]", "");
    }
}
