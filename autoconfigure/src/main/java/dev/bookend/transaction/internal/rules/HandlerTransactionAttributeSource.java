package dev.bookend.transaction.internal.rules;

import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.lifecycle.internal.path.PathMask;
import dev.bookend.transaction.TransactionProperties;
import dev.bookend.transaction.internal.TransactionDirectory.CoveredHandler;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import dev.bookend.transaction.internal.resource.TransactionManagers;
import jakarta.servlet.http.HttpServletRequest;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.function.HandlerFunction;
import org.springframework.web.servlet.function.support.RouterFunctionMapping;
import org.springframework.web.servlet.mvc.method.RequestMappingInfo;
import org.springframework.web.servlet.mvc.method.RequestMappingInfoHandlerMapping;

/**
 * Every handler's {@link HandlerTransactionAttribute}. They are made at start-up,
 * so that a mistake stops it and not a request.
 */
public final class HandlerTransactionAttributeSource {

    private static final String FUNCTIONAL = "a functional endpoint";

    private final Map<Key, Optional<HandlerTransactionAttribute>> byHandler = new ConcurrentHashMap<>();

    private final List<CoveredHandler> covered = new ArrayList<>();
    private final PathMask mask;

    private final HandlerTransactionAttributeParser parser;

    private final PathPatterns excluded;

    private final PathPatterns graphQl;

    private final List<String> methods;

    /** Whether data sources, services and caches have been given their part in a request transaction. */
    private final boolean prepared;

    private volatile @Nullable HandlerTransactionAttribute functional;

    public HandlerTransactionAttributeSource(
            TransactionProperties properties, @Nullable TransactionParticipant participant, ListableBeanFactory beans) {
        this.parser = new HandlerTransactionAttributeParser(properties, new TransactionManagers(beans), participant);
        this.prepared = beans.getBean(RequestTransactionUse.class).getAsBoolean()
                || beans.getBeanProvider(TestSlice.class).getIfAvailable() != null;
        this.methods = properties.methods();
        this.mask = beans.getBeanProvider(PathMask.class).getIfAvailable(() -> PathMask.ofSecrets(beans));
        this.excluded = PathPatterns.parse(properties.excludePaths(), "bookend.transaction.exclude-paths", beans);
        this.graphQl = PathPatterns.parse(
                Stream.ofNullable(new UncoveredHandlerCheck(properties, beans).graphQlPath())
                        .toList(),
                "spring.graphql.http.path",
                beans);
        beans.getBeanProvider(HandlerMapping.class).forEach(this::addAll);
        if (beans.getBeanProvider(RouterFunctionMapping.class).stream()
                .anyMatch(mapping -> mapping.getRouterFunction() != null)) {
            functional = parser.parseFunctional(FUNCTIONAL);
        }
        if (functional != null) {
            covered.add(describe(functional, List.of(), methods));
        }
        covered.sort(Comparator.comparing(CoveredHandler::handler));
    }

    private void addAll(Object mapping) {
        if (mapping instanceof RequestMappingInfoHandlerMapping annotated) {
            annotated.getHandlerMethods().forEach(this::add);
        } else if (mapping instanceof Iterable<?> delegates) {
            // Spring Data REST has a mapping that delegates to others.
            delegates.forEach(this::addAll);
        }
    }

    private void add(RequestMappingInfo mapping, HandlerMethod handler) {
        List<String> mapped = mapping.getMethodsCondition().getMethods().stream()
                .map(Enum::name)
                .toList();
        List<String> routes = mapping.getPatternValues().stream().sorted().toList();
        // Parsing needs a transaction manager, which a handler that is never covered should not demand.
        if (HandlerTransactionAttributeParser.unannotated(handler)
                && ((!mapped.isEmpty() && mapped.stream().noneMatch(methods::contains))
                        || (!routes.isEmpty() && routes.stream().allMatch(this::isExcluded)))) {
            byHandler.putIfAbsent(new Key(handler.getBeanType(), handler.getMethod()), Optional.empty());
            return;
        }
        HandlerTransactionAttribute attribute = parse(handler);
        byHandler.put(new Key(handler.getBeanType(), handler.getMethod()), Optional.ofNullable(attribute));
        if (attribute != null) {
            List<String> reached = mapped.isEmpty()
                    ? attribute.methods()
                    : mapped.stream().filter(attribute::covers).toList();
            if (mapped.isEmpty() || !reached.isEmpty()) {
                covered.add(describe(attribute, routes, reached));
            }
        }
    }

    private @Nullable HandlerTransactionAttribute parse(HandlerMethod handler) {
        HandlerTransactionAttribute attribute = parser.parse(handler);
        if (attribute != null && !prepared) {
            throw new SetupException(
                    attribute.handler()
                            + " asks for a request transaction, but no controller bean of the main application"
                            + " context does, so Bookend has not prepared the DataSource and the services for one.",
                    "Set bookend.transaction.enabled=true. To cover only annotated handlers, also set"
                            + " bookend.transaction.exclude-paths=/**.");
        }
        return attribute;
    }

    /** Whether every path of a route is excluded. Its own wildcard can reach paths that the exclusion does not. */
    private boolean isExcluded(String route) {
        boolean open = route.contains("**") || route.contains("{*");
        return excluded.matches(route) && (!open || excluded.matches(route + "/deeper"));
    }

    private CoveredHandler describe(HandlerTransactionAttribute attribute, List<String> routes, List<String> methods) {
        return new CoveredHandler(
                attribute.handler(),
                routes.stream().map(mask::route).toList(),
                methods.isEmpty() ? List.of("*") : methods,
                attribute.readOnly(),
                SharedTransaction.isolationName(attribute.definition().getIsolationLevel()),
                attribute.attempts());
    }

    /** The attribute for this request, if it gets a transaction. */
    public @Nullable HandlerTransactionAttribute find(HttpServletRequest request, Object handler) {
        HandlerTransactionAttribute attribute = null;
        if (handler instanceof HandlerMethod method) {
            attribute = of(method);
        } else if (handler instanceof HandlerFunction<?> && !graphQl.matches(request)) {
            attribute = functional();
        }
        return attribute != null
                        && attribute.covers(request.getMethod())
                        && (attribute.annotated() || !excluded.matches(request))
                ? attribute
                : null;
    }

    private @Nullable HandlerTransactionAttribute functional() {
        if (functional == null && parser.coversUnannotated()) {
            functional = parser.parseFunctional(FUNCTIONAL);
        }
        return functional;
    }

    private @Nullable HandlerTransactionAttribute of(HandlerMethod handler) {
        Key key = new Key(handler.getBeanType(), handler.getMethod());
        Optional<HandlerTransactionAttribute> attribute = byHandler.get(key);
        if (attribute == null) {
            // The handler is another DispatcherServlet's, was mapped after start-up, or is Spring's answer to OPTIONS.
            attribute = byHandler.computeIfAbsent(key, unused -> Optional.ofNullable(parse(handler)));
        }
        return attribute.orElse(null);
    }

    public List<CoveredHandler> coveredHandlers() {
        return List.copyOf(covered);
    }

    private record Key(Class<?> controller, Method method) {}
}
