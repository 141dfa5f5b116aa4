package dev.bookend.lifecycle.internal.request;

import dev.bookend.internal.Ticker;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestIdGenerator;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.OutcomeFields;
import dev.bookend.lifecycle.internal.path.PathMask;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.ClassUtils;

/**
 * The beans that take part in requests.
 *
 * @param idGenerator the application's own, if it has one
 * @param user {@code null} without Spring Security
 */
record LifecycleBeans(
        RequestHooks hooks,
        Features features,
        @Nullable RequestIdGenerator idGenerator,
        OutcomeFields fields,
        Ticker ticker,
        PathMask pathMask,
        boolean hasErrorPage,
        @Nullable CurrentUser user) {

    private static final String SPRING_SECURITY = "org.springframework.security.core.context.SecurityContextHolder";

    static LifecycleBeans find(BeanFactory beans) {
        return new LifecycleBeans(
                new RequestHooks(
                        beans.getBeanProvider(RequestHook.class).orderedStream().toList(), beans),
                new Features(
                        beans.getBeanProvider(Feature.class).orderedStream().toList()),
                beans.getBeanProvider(RequestIdGenerator.class).getIfAvailable(),
                beans.getBeanProvider(OutcomeFields.class)
                        .getIfAvailable(() -> (exchange, outcome) -> unused -> Map.of()),
                Ticker.of(beans),
                beans.getBeanProvider(PathMask.class).getIfAvailable(() -> PathMask.ofSecrets(beans)),
                // The error page is found by name, since its type has one package in Boot 3 and another in Boot 4.
                beans.containsBean("errorPageCustomizer"),
                ClassUtils.isPresent(SPRING_SECURITY, LifecycleBeans.class.getClassLoader())
                        ? new CurrentUser(beans)
                        : null);
    }
}
