package dev.bookend.transaction.internal.cache;

import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;

/**
 * What one request transaction has done to caches, which only its own thread sees until it ends. After a commit the
 * values are stored. After a rollback each key that it changed is evicted, since the change may have been committed by
 * another transaction inside it, or made to the cached object itself.
 */
final class PendingCacheChanges implements SharedTransaction.Follower {

    /**
     * For each cache. Past it, what is merely read is not kept, and a change has the whole cache cleared at the end.
     */
    static final int MAX_KEYS = 10_000;

    /** If others change more keys than this while the transaction is open, it stores nothing. */
    private static final int MAX_OUTDATED = 1_000;

    private static final Logger logger = LoggerFactory.getLogger(PendingCacheChanges.class);

    private final Thread thread = Thread.currentThread();

    private final List<Changes> caches = new ArrayList<>();

    /** What others have changed since the transaction began. Their threads add to it. */
    private final Set<Outdated> outdated = ConcurrentHashMap.newKeySet();

    private final Set<PendingCacheChanges> open;

    private final Supplier<CacheErrorHandler> errors;

    private volatile boolean ended;

    PendingCacheChanges(Set<PendingCacheChanges> open, Supplier<CacheErrorHandler> errors) {
        this.open = open;
        this.errors = errors;
        open.add(this);
    }

    boolean openHere() {
        return !ended && thread == Thread.currentThread();
    }

    /** Whether the real cache's value is not for this transaction. */
    boolean hides(Cache cache, Object key) {
        Changes changes = of(cache);
        Change change = changes.keys.get(key);
        return changes.cleared || (change != null && (change.written || change.value != null));
    }

    Cache.@Nullable ValueWrapper get(Cache cache, Object key) {
        Change change = of(cache).keys.get(key);
        return change != null ? change.value : null;
    }

    void put(Cache cache, Object key, Cache.ValueWrapper value, boolean loaded) {
        Changes changes = of(cache);
        // What is read after a change may still be the old value, as it is in a REQUIRES_NEW call.
        Change change = loaded && hides(cache, key) ? null : changes.change(key, !loaded);
        if (change != null) {
            change.value = value;
        }
    }

    /** Without a key, the whole cache. */
    void evicting(Cache cache, @Nullable Object key) {
        outdateOthers(cache, key);
        if (!openHere()) {
            return;
        }
        Changes changes = of(cache);
        Change change = key != null ? changes.change(key, /* written= */ true) : null;
        if (change != null) {
            change.value = null;
        } else {
            changes.clear();
        }
    }

    /** Someone else is changing this key, or the whole cache, so a value from here may be old by the commit. */
    void outdate(String cacheName, @Nullable Object key) {
        if (outdated.size() < MAX_OUTDATED) {
            outdated.add(new Outdated(cacheName, key));
        }
    }

    private boolean isOutdated(Cache cache, Object key) {
        return outdated.size() >= MAX_OUTDATED
                || outdated.contains(new Outdated(cache.getName(), key))
                || outdated.contains(new Outdated(cache.getName(), null));
    }

    private void outdateOthers(Cache cache, @Nullable Object key) {
        for (PendingCacheChanges other : open) {
            if (!other.equals(this)) {
                other.outdate(cache.getName(), key);
            }
        }
    }

    @Override
    public void partlyRolledBack() {
        caches.forEach(changes -> changes.keys.values().forEach(change -> change.value = null));
    }

    @Override
    public void ended(boolean committed) {
        ended = true;
        for (Changes changes : caches) {
            Cache cache = changes.cache;
            if (changes.cleared) {
                outdateOthers(cache, null);
                attempt(cache, cache::invalidate, ex -> errors.get().handleCacheClearError(ex, cache));
            }
            changes.keys.forEach((key, change) -> apply(cache, key, change, committed));
        }
        open.remove(this);
    }

    private void apply(Cache cache, Object key, Change change, boolean committed) {
        if (change.written) {
            outdateOthers(cache, key);
        }
        Cache.ValueWrapper value = committed && !isOutdated(cache, key) ? change.value : null;
        boolean stored = value != null
                && attempt(
                        cache,
                        () -> cache.put(key, value.get()),
                        ex -> errors.get().handleCachePutError(ex, cache, key, value.get()));
        // Another's change may have come between the check and the put.
        if (stored ? isOutdated(cache, key) : change.written) {
            // Unlike evict(), it is over when it returns, and so before the response.
            attempt(cache, () -> cache.evictIfPresent(key), ex -> errors.get().handleCacheEvictError(ex, cache, key));
        }
    }

    private static boolean attempt(Cache cache, Runnable action, Consumer<RuntimeException> handler) {
        try {
            action.run();
            return true;
        } catch (RuntimeException failure) {
            try {
                handler.accept(failure);
            } catch (RuntimeException ex) {
                logger.error(
                        "The cache '{}' could not be updated after a request transaction, and may be stale",
                        cache.getName(),
                        ex);
            }
            return false;
        }
    }

    /** A manager may hand out a new decorator each time, and two managers may each have a cache of one name. */
    @SuppressWarnings("ReferenceEquality") // A native cache may be a map, which is equal to any other empty one.
    private Changes of(Cache cache) {
        for (Changes changes : caches) {
            if (changes.cache == cache
                    || (changes.cache.getName().equals(cache.getName())
                            && changes.cache.getNativeCache() == cache.getNativeCache())) {
                return changes;
            }
        }
        Changes changes = new Changes(cache);
        caches.add(changes);
        return changes;
    }

    private static final class Changes {

        final Map<Object, Change> keys = new HashMap<>();

        final Cache cache;

        boolean cleared;

        Changes(Cache cache) {
            this.cache = cache;
        }

        @Nullable
        Change change(Object key, boolean written) {
            if (keys.size() >= MAX_KEYS && !keys.containsKey(key)) {
                if (!written) {
                    return null;
                }
                clear();
            }
            Change change = keys.computeIfAbsent(key, unused -> new Change());
            change.written |= written;
            return change;
        }

        void clear() {
            cleared = true;
            keys.clear();
        }
    }

    private static final class Change {

        Cache.@Nullable ValueWrapper value;

        /** Whether the key was put or evicted, and not just loaded. */
        boolean written;
    }

    /** Without a key, the whole cache. */
    private record Outdated(String cacheName, @Nullable Object key) {}
}
