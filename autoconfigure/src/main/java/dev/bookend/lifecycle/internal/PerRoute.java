package dev.bookend.lifecycle.internal;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiFunction;

/**
 * Keeps one value, usually a set of meters, for each pair of {@code method} and {@code uri} tags.
 *
 * @param <T> what is kept
 */
public final class PerRoute<T> {

    /** More routes than an application declares for one method. Only a mapping that reports paths reaches it. */
    private static final int MAX_ROUTES = 1000;

    private final Map<String, Map<String, T>> byMethod = new ConcurrentHashMap<>();

    private final BiFunction<String, String, T> factory;

    /** The factory is given the method and the uri. */
    public PerRoute(BiFunction<String, String, T> factory) {
        this.factory = factory;
    }

    public T get(Exchange exchange) {
        String method = exchange.methodTag();
        Map<String, T> byUri = byMethod.computeIfAbsent(method, key -> new ConcurrentHashMap<>());
        T value = byUri.get(exchange.uriTag());
        if (value != null) {
            return value;
        }
        String uri = byUri.size() < MAX_ROUTES ? exchange.uriTag() : "OTHER";
        return byUri.computeIfAbsent(uri, key -> factory.apply(method, key));
    }
}
