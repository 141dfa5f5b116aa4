package dev.bookend.lifecycle.internal;

import java.util.List;
import org.springframework.core.env.Environment;

/**
 * A bean by which a feature makes itself known to Actuator and to the log line, whether it is on or off.
 *
 * @param name as in its properties, such as {@code after-response}
 * @param logKeys the keys that it {@linkplain Exchange#record records}. A span or tag of such a name is renamed, so a
 *     feature names a new key only while it is on.
 * @param idleKeys the keys that it would record if it were on. A pattern for the line may name them all the same.
 */
public record FeatureDescription(String name, FeatureSwitch state, List<String> logKeys, List<String> idleKeys) {

    public FeatureDescription(String name, FeatureSwitch state, List<String> logKeys) {
        this(name, state, logKeys, List.of());
    }

    public static FeatureDescription of(Environment environment, String name, boolean onByDefault) {
        return new FeatureDescription(name, FeatureSwitch.of(environment, name, onByDefault), List.of());
    }

    /** Adds keys that are reserved only while the feature is on. */
    public FeatureDescription withKeysWhileOn(List<String> keys) {
        return new FeatureDescription(name, state, state.on() ? keys : List.of(), state.on() ? List.of() : keys);
    }
}
