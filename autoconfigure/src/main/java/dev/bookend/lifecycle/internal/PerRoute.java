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
        return value != null ? value : byUri.computeIfAbsent(exchange.uriTag(), uri -> factory.apply(method, uri));
    }
}
