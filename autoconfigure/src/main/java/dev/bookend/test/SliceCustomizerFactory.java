package dev.bookend.test;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.AotDetector;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.test.context.ContextConfigurationAttributes;
import org.springframework.test.context.ContextCustomizer;
import org.springframework.test.context.ContextCustomizerFactory;
import org.springframework.test.context.MergedContextConfiguration;
import org.springframework.test.context.TestContextAnnotationUtils;

/**
 * Adds {@link SliceFakes} to every slice, such as a {@code @DataJpaTest}. A list of imports would need a file for each
 * kind of slice, under one name for Boot 3 and another for Boot 4.
 */
final class SliceCustomizerFactory implements ContextCustomizerFactory {

    /** Each slice switches auto-configuration off with this annotation. */
    private static final String OVERRIDE = "org.springframework.boot.test.autoconfigure.OverrideAutoConfiguration";

    @Override
    public @Nullable ContextCustomizer createContextCustomizer(
            Class<?> testClass, List<ContextConfigurationAttributes> configurations) {
        MergedAnnotation<?> override = MergedAnnotations.search(MergedAnnotations.SearchStrategy.TYPE_HIERARCHY)
                .withEnclosingClasses(TestContextAnnotationUtils::searchEnclosingClass)
                .from(testClass)
                .get(OVERRIDE);
        return override.isPresent() && !override.getBoolean("enabled") ? new Customizer() : null;
    }

    /** All instances are equal, so that tests still share their contexts. */
    private record Customizer() implements ContextCustomizer {

        @Override
        public void customizeContext(ConfigurableApplicationContext context, MergedContextConfiguration configuration) {
            if (context.getBeanFactory() instanceof DefaultListableBeanFactory beans
                    && !AotDetector.useGeneratedArtifacts()) {
                beans.registerBeanDefinition("bookendSliceFakes", new RootBeanDefinition(SliceFakes.class));
            }
        }
    }
}
