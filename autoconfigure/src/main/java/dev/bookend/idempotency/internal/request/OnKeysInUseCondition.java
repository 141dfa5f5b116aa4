package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotent;
import dev.bookend.idempotency.internal.UsedKeys;
import dev.bookend.internal.Controllers;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.ConfigurationCondition;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** Matches if keys are switched on, or a handler asks for them. Otherwise there is no table, thread or hidden field. */
public class OnKeysInUseCondition extends SpringBootCondition implements ConfigurationCondition {

    /** Runs in the later phase, when the controllers of {@code @Bean} methods have been registered too. */
    @Override
    public ConfigurationPhase getConfigurationPhase() {
        return ConfigurationPhase.REGISTER_BEAN;
    }

    @Override
    public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata metadata) {
        if (FeatureSwitch.of(context.getEnvironment(), "idempotency", false).on()) {
            return ConditionOutcome.match("bookend.idempotency.enabled is true");
        }
        ConfigurableListableBeanFactory beans = Objects.requireNonNull(context.getBeanFactory());
        if (beans.containsBean(UsedKeys.STANDALONE_BEAN_NAME)) {
            return ConditionOutcome.match("a test may have controllers that are no beans");
        }
        return Controllers.in(beans)
                        .flatMap(type -> Stream.concat(Stream.of(type), Controllers.methodsOf(type)))
                        .anyMatch(element -> AnnotatedElementUtils.hasAnnotation(element, Idempotent.class))
                ? ConditionOutcome.match("a handler has @Idempotent")
                : ConditionOutcome.noMatch("no handler has @Idempotent");
    }
}
