package dev.bookend.lifecycle.internal.config;

import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.EnumerablePropertySource;
import org.springframework.core.env.PropertySource;
import org.springframework.util.StringUtils;

/**
 * Warns of each {@code bookend.*} key that nothing reads. As a post-processor it speaks before any bean can fail for
 * want of the key that was meant.
 */
record UnknownKeys(ConfigurableEnvironment environment) implements BeanFactoryPostProcessor {

    private static final Logger log = LoggerFactory.getLogger(UnknownKeys.class);

    @Override
    public void postProcessBeanFactory(ConfigurableListableBeanFactory beans) {
        List<TypedKey> typed = typedKeys();
        if (typed.isEmpty()) {
            return;
        }
        KnownKeys known = KnownKeys.of(beans);
        for (TypedKey key : typed) {
            if (known.include(key)) {
                continue;
            }
            KnownKeys.Match nearest = known.nearest(key);
            if (nearest != null && (nearest.isClose() || !key.mayBeForeign())) {
                log.warn(
                        "{} ({}) is not a Bookend property and has no effect. The nearest one is {}.",
                        key.name(),
                        key.origin(),
                        key.spell(nearest.key()));
            }
        }
    }

    private List<TypedKey> typedKeys() {
        List<TypedKey> keys = new ArrayList<>();
        for (PropertySource<?> source : environment.getPropertySources()) {
            if (source instanceof EnumerablePropertySource<?> enumerable) {
                for (String name : enumerable.getPropertyNames()) {
                    if (StringUtils.startsWithIgnoreCase(name, "bookend.")
                            || StringUtils.startsWithIgnoreCase(name, "bookend_")) {
                        keys.add(new TypedKey(name, source));
                    }
                }
            }
        }
        return keys;
    }
}
