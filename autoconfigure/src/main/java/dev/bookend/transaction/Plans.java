package dev.bookend.transaction;

import dev.bookend.lifecycle.internal.CoverageDirectory.CoveredHandler;
import dev.bookend.lifecycle.internal.PathPatterns;
import jakarta.servlet.http.HttpServletRequest;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.function.HandlerFunction;
import org.springframework.web.servlet.function.support.RouterFunctionMapping;
import org.springframework.web.servlet.mvc.method.RequestMappingInfo;
import org.springframework.web.servlet.mvc.method.RequestMappingInfoHandlerMapping;

/** Every handler's {@link Plan}. They are made at start-up, so that a mistake stops it and not a request. */
final class Plans {

    private static final String FUNCTIONAL = "a functional endpoint";

    private final Map<Key, Optional<Plan>> byHandler = new ConcurrentHashMap<>();

    private final List<CoveredHandler> covered = new ArrayList<>();

    private final Planner planner;

    private final PathPatterns excluded;

    private final List<String> methods;

    private @Nullable Plan functional;

    Plans(Planner planner, TransactionProperties properties, BeanFactory beans) {
        this.planner = planner;
        this.methods = properties.getMethods();
        this.excluded = PathPatterns.parse(properties.getExcludePaths(), "bookend.transaction.exclude-paths", beans);
        beans.getBeanProvider(RequestMappingInfoHandlerMapping.class)
                .forEach(mapping -> mapping.getHandlerMethods().forEach(this::add));
        if (beans.getBeanProvider(RouterFunctionMapping.class).stream()
                .anyMatch(mapping -> mapping.getRouterFunction() != null)) {
            functional = planner.planUnannotated(FUNCTIONAL);
        }
        if (functional != null) {
            covered.add(describe(functional, List.of(), methods));
        }
        covered.sort(Comparator.comparing(CoveredHandler::handler));
    }

    private void add(RequestMappingInfo mapping, HandlerMethod handler) {
        List<String> mapped = mapping.getMethodsCondition().getMethods().stream()
                .map(Enum::name)
                .toList();
        List<String> routes = mapping.getPatternValues().stream().sorted().toList();
        // Planning needs a transaction manager, which a handler that is never covered should not demand.
        if (Planner.unannotated(handler)
                && ((!mapped.isEmpty() && mapped.stream().noneMatch(methods::contains))
                        || (!routes.isEmpty() && routes.stream().allMatch(this::isExcluded)))) {
            byHandler.putIfAbsent(new Key(handler.getBeanType(), handler.getMethod()), Optional.empty());
            return;
        }
        Plan plan = planner.plan(handler);
        byHandler.put(new Key(handler.getBeanType(), handler.getMethod()), Optional.ofNullable(plan));
        if (plan != null) {
            List<String> reached = mapped.isEmpty()
                    ? plan.methods()
                    : mapped.stream().filter(plan::covers).toList();
            if (mapped.isEmpty() || !reached.isEmpty()) {
                covered.add(describe(plan, routes, reached));
            }
        }
    }

    /** A route with a wildcard of its own can reach paths that the exclusion does not. */
    private boolean isExcluded(String route) {
        boolean open = route.contains("**") || route.contains("{*");
        return excluded.matches(route) && (!open || excluded.matches(route + "/deeper"));
    }

    private static CoveredHandler describe(Plan plan, List<String> routes, List<String> methods) {
        return new CoveredHandler(
                plan.handler(),
                routes,
                methods.isEmpty() ? List.of("*") : methods,
                plan.definition().isReadOnly(),
                Guards.name(plan.definition().getIsolationLevel()),
                plan.attempts());
    }

    /** The plan for this request, if it gets a transaction. */
    @Nullable
    Plan find(HttpServletRequest request, Object handler) {
        if (covered.isEmpty() && !planner.coversUnannotated()) {
            return null;
        }
        Plan plan = null;
        if (handler instanceof HandlerMethod method) {
            plan = of(method);
        } else if (handler instanceof HandlerFunction<?>) {
            plan = functional;
        }
        return plan != null && plan.covers(request.getMethod()) && (plan.annotated() || !excluded.matches(request))
                ? plan
                : null;
    }

    private @Nullable Plan of(HandlerMethod handler) {
        Key key = new Key(handler.getBeanType(), handler.getMethod());
        Optional<Plan> plan = byHandler.get(key);
        if (plan == null) {
            // It was mapped after start-up, or it is Spring's own answer to OPTIONS.
            plan = byHandler.computeIfAbsent(key, unused -> Optional.ofNullable(planner.plan(handler)));
        }
        return plan.orElse(null);
    }

    List<CoveredHandler> coveredHandlers() {
        return List.copyOf(covered);
    }

    private record Key(Class<?> controller, Method method) {}
}
