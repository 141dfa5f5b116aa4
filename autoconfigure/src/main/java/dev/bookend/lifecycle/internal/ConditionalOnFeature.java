package dev.bookend.lifecycle.internal;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.context.annotation.Conditional;

/** Matches when neither {@code bookend.enabled} nor {@code bookend.<feature>.enabled} switches a feature off. */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.METHOD})
@Conditional(OnFeatureCondition.class)
public @interface ConditionalOnFeature {

    /** The feature's name in its properties, such as {@code after-response}. */
    String value();

    /** Whether the feature is on when its switch is not set. */
    boolean byDefault() default true;
}
