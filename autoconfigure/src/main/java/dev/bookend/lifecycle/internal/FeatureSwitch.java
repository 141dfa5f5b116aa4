package dev.bookend.lifecycle.internal;

import org.springframework.boot.context.properties.bind.BindResult;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/**
 * Whether a feature is on, and why. The switches are bound like any other property, so that {@code off} and {@code no}
 * mean what they say and a typing error stops start-up, where {@code @ConditionalOnProperty} would compare text.
 */
public record FeatureSwitch(boolean on, String reason) {

    /** Reads the switch of a feature such as {@code after-response}. */
    public static FeatureSwitch of(Environment environment, String feature, boolean byDefault) {
        if (allOff(environment)) {
            return new FeatureSwitch(false, "bookend.enabled is false");
        }
        String property = "bookend." + feature + ".enabled";
        BindResult<Boolean> value = Binder.get(environment).bind(property, Boolean.class);
        return value.isBound()
                ? new FeatureSwitch(value.get(), property + " is " + value.get())
                : new FeatureSwitch(byDefault, property + " is not set");
    }

    /** Whether {@code bookend.enabled} is false. */
    public static boolean allOff(Environment environment) {
        return !Binder.get(environment).bind("bookend.enabled", Boolean.class).orElseGet(() -> true);
    }
}
