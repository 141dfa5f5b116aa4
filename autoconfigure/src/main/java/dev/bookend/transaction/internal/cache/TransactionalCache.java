package dev.bookend.transaction.internal.cache;

import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;

/**
 * A cache as one annotation sees it in a request transaction.
 * On another thread, where a future may complete, it is the real one.
 *
 * @param loads whether the annotation is {@code @Cacheable}, whose values are merely what was read
 */
record TransactionalCache(Cache target, PendingCacheChanges changes, boolean loads) implements Cache {

    @Override
    public String getName() {
        return target.getName();
    }

    @Override
    public Object getNativeCache() {
        return target.getNativeCache();
    }

    @Override
    public @Nullable ValueWrapper get(Object key) {
        return changes.openHere() && changes.hides(target, key) ? changes.get(target, key) : target.get(key);
    }

    @Override
    public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
        ValueWrapper found = get(key);
        Object value = found != null ? found.get() : null;
        return type != null ? type.cast(value) : uncheckedCast(value);
    }

    /** Loads a missing value without making other threads wait for it, since they may never get it. */
    @Override
    public <T> @Nullable T get(Object key, Callable<T> loader) {
        if (!changes.openHere()) {
            return target.get(key, loader);
        }
        ValueWrapper found = get(key);
        if (found != null) {
            return uncheckedCast(found.get());
        }
        T value;
        try {
            value = loader.call();
        } catch (Exception ex) {
            throw new ValueRetrievalException(key, loader, ex);
        }
        put(key, value);
        return value;
    }

    @Override
    public @Nullable CompletableFuture<?> retrieve(Object key) {
        if (!changes.openHere() || !changes.hides(target, key)) {
            return target.retrieve(key);
        }
        ValueWrapper own = changes.get(target, key);
        return own != null ? CompletableFuture.completedFuture(own) : null;
    }

    @Override
    public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
        if (!changes.openHere()) {
            return target.retrieve(key, loader);
        }
        Supplier<CompletableFuture<T>> load = () -> loader.get().thenApply(value -> {
            put(key, value);
            return value;
        });
        CompletableFuture<?> found = retrieve(key);
        return found == null
                ? load.get()
                : found.thenCompose(value -> value == null
                        ? load.get()
                        : CompletableFuture.completedFuture(TransactionalCache.<T>uncheckedCast(
                                value instanceof ValueWrapper wrapper ? wrapper.get() : value)));
    }

    @Override
    public void put(Object key, @Nullable Object value) {
        if (!changes.openHere()) {
            target.put(key, value);
        } else if (loads) {
            changes.loaded(target, key, value);
        } else {
            changes.put(target, key, value);
        }
    }

    // An eviction is right whatever the outcome, so it happens at once, and again at the end.

    @Override
    public void evict(Object key) {
        evicting(key);
        target.evict(key);
    }

    @Override
    public boolean evictIfPresent(Object key) {
        evicting(key);
        return target.evictIfPresent(key);
    }

    @Override
    public void clear() {
        evicting(null);
        target.clear();
    }

    @Override
    public boolean invalidate() {
        evicting(null);
        return target.invalidate();
    }

    /** Notes the eviction of a key, or without one, of the whole cache. */
    private void evicting(@Nullable Object key) {
        if (changes.openHere() && key != null) {
            changes.evicting(target, key);
        } else if (changes.openHere()) {
            changes.clearing(target);
        }
    }

    @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
    private static <T> @Nullable T uncheckedCast(@Nullable Object value) {
        return (T) value;
    }
}
