package dev.bookend.lifecycle.internal;

import org.springframework.boot.autoconfigure.condition.ConditionOutcome;
import org.springframework.boot.autoconfigure.condition.SpringBootCondition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.type.AnnotatedTypeMetadata;

class OnFeatureCondition extends SpringBootCondition {

    @Override
    public ConditionOutcome getMatchOutcome(ConditionContext context, AnnotatedTypeMetadata metadata) {
        MergedAnnotation<ConditionalOnFeature> annotation =
                metadata.getAnnotations().get(ConditionalOnFeature.class);
        FeatureSwitch state = FeatureSwitch.of(
                context.getEnvironment(), annotation.getString("value"), annotation.getBoolean("byDefault"));
        return new ConditionOutcome(state.on(), state.reason());
    }
}
