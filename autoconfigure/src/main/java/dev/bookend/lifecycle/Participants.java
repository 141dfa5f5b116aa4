package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Feature;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.util.function.SingletonSupplier;

/**
 * Finds the beans that take part in requests. Not before the others exist: filters are made while the web server is,
 * and a hook that needs a repository must not pull the database forward with them.
 */
final class Participants implements SmartInitializingSingleton {

    private final SingletonSupplier<Found> found;

    Participants(BeanFactory beans) {
        this.found = SingletonSupplier.of(() -> new Found(
                new Hooks(
                        beans.getBeanProvider(RequestHook.class).orderedStream().toList(), beans),
                new Features(
                        beans.getBeanProvider(Feature.class).orderedStream().toList()),
                beans.getBeanProvider(RequestIdGenerator.class).getIfAvailable(),
                // By name, since the type of Boot's error page has one package in Boot 3 and another in Boot 4.
                beans.containsBean("errorPageCustomizer")));
    }

    /** So that a hook with a bad pattern stops start-up. */
    @Override
    public void afterSingletonsInstantiated() {
        found.obtain();
    }

    Hooks hooks() {
        return found.obtain().hooks();
    }

    Features features() {
        return found.obtain().features();
    }

    @Nullable
    RequestIdGenerator idGenerator() {
        return found.obtain().idGenerator();
    }

    boolean hasErrorPage() {
        return found.obtain().errorPage();
    }

    private record Found(
            Hooks hooks, Features features, @Nullable RequestIdGenerator idGenerator, boolean errorPage) {}
}
