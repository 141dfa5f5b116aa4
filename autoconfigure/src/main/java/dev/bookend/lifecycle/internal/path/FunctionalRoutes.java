package dev.bookend.lifecycle.internal.path;

import java.lang.reflect.Proxy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.core.io.Resource;
import org.springframework.web.servlet.function.HandlerFunction;
import org.springframework.web.servlet.function.RequestPredicate;
import org.springframework.web.servlet.function.RequestPredicates;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerRequest;

/** Lists the path patterns of a {@link RouterFunction}, each with those of the routes that it is nested in. */
public final class FunctionalRoutes implements RouterFunctions.Visitor {

    private final Deque<List<String>> prefixes = new ArrayDeque<>(List.of(List.of("")));
    private final List<String> patterns = new ArrayList<>();

    private FunctionalRoutes() {}

    static List<String> patternsOf(@Nullable RouterFunction<?> function) {
        FunctionalRoutes routes = new FunctionalRoutes();
        if (function != null) {
            function.accept(routes);
        }
        return routes.patterns;
    }

    @Override
    public void startNested(RequestPredicate predicate) {
        prefixes.push(withPrefixes(predicate));
    }

    @Override
    public void endNested(RequestPredicate predicate) {
        prefixes.pop();
    }

    @Override
    public void route(RequestPredicate predicate, HandlerFunction<?> handler) {
        patterns.addAll(withPrefixes(predicate));
    }

    private List<String> withPrefixes(RequestPredicate predicate) {
        List<String> paths = new ArrayList<>();
        // The visitor is a proxy, since only one of this visitor's many methods matters,
        // and Spring 6 and 7 have different ones.
        predicate.accept((RequestPredicates.Visitor) Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {RequestPredicates.Visitor.class},
                (proxy, method, arguments) -> method.getName().equals("path") && paths.add((String) arguments[0])));
        return paths.isEmpty()
                ? prefixes.element()
                : prefixes.element().stream()
                        .flatMap(prefix -> paths.stream().map(path -> (prefix + path).replace("//", "/")))
                        .toList();
    }

    @Override
    public void resources(Function<ServerRequest, Optional<Resource>> lookup) {}

    @Override
    public void attributes(Map<String, Object> attributes) {}

    @Override
    public void unknown(RouterFunction<?> function) {}

    /** Declares the proxy to a native image. */
    public static final class Hints implements RuntimeHintsRegistrar {

        @Override
        public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
            hints.proxies().registerJdkProxy(RequestPredicates.Visitor.class);
        }
    }
}
