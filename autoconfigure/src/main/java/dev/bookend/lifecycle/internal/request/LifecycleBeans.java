package dev.bookend.lifecycle.internal.request;

import dev.bookend.internal.Ticker;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestIdGenerator;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.HookDirectory;
import dev.bookend.lifecycle.internal.OutcomeFields;
import dev.bookend.lifecycle.internal.path.PathMask;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.util.function.SingletonSupplier;

/**
 * Finds the beans that take part in requests. Not before the others exist: filters are made while the web server is,
 * and a hook that needs a repository must not pull the database forward with them.
 */
public final class LifecycleBeans implements HookDirectory, SmartInitializingSingleton {

    private final SingletonSupplier<Found> found;

    public LifecycleBeans(BeanFactory beans) {
        this.found = SingletonSupplier.of(() -> new Found(
                new RequestHooks(
                        beans.getBeanProvider(RequestHook.class).orderedStream().toList(), beans),
                new Features(
                        beans.getBeanProvider(Feature.class).orderedStream().toList()),
                beans.getBeanProvider(RequestIdGenerator.class).getIfAvailable(),
                beans.getBeanProvider(OutcomeFields.class)
                        .getIfAvailable(() -> (exchange, outcome) -> unused -> Map.of()),
                Ticker.of(beans),
                beans.getBeanProvider(PathMask.class).getIfAvailable(() -> PathMask.ofSecrets(beans)),
                // By name, since the type of Boot's error page has one package in Boot 3 and another in Boot 4.
                beans.containsBean("errorPageCustomizer"),
                Principals.SECURITY ? new CurrentUser(beans) : null));
    }

    /** So that a hook with a bad pattern stops start-up. */
    @Override
    public void afterSingletonsInstantiated() {
        found.obtain();
    }

    @Override
    public List<RequestHook> allHooks() {
        return hooks().all();
    }

    RequestHooks hooks() {
        return found.obtain().hooks();
    }

    Features features() {
        return found.obtain().features();
    }

    @Nullable
    RequestIdGenerator idGenerator() {
        return found.obtain().idGenerator();
    }

    /** Null without Spring Security. */
    @Nullable
    CurrentUser user() {
        return found.obtain().user();
    }

    OutcomeFields fields() {
        return found.obtain().fields();
    }

    Ticker ticker() {
        return found.obtain().ticker();
    }

    PathMask pathMask() {
        return found.obtain().pathMask();
    }

    boolean hasErrorPage() {
        return found.obtain().errorPage();
    }

    private record Found(
            RequestHooks hooks,
            Features features,
            @Nullable RequestIdGenerator idGenerator,
            OutcomeFields fields,
            Ticker ticker,
            PathMask pathMask,
            boolean errorPage,
            @Nullable CurrentUser user) {}
}
