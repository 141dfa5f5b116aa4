package dev.bookend.lifecycle.internal;

import java.util.List;
import org.springframework.core.env.Environment;

/**
 * A bean by which a feature makes itself known to Actuator and to the log line, whether it is on or off.
 *
 * @param name as in its properties, such as {@code after-response}
 * @param logKeys the keys that it {@linkplain Exchange#record records}. A span or tag of such a name is renamed, so a
 *     feature names a new key only while it is on.
 */
public record FeatureDescription(String name, FeatureSwitch state, List<String> logKeys) {

    public static FeatureDescription of(Environment environment, String name, boolean onByDefault) {
        return new FeatureDescription(name, FeatureSwitch.of(environment, name, onByDefault), List.of());
    }
}
