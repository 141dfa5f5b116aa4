package dev.bookend.transaction.internal.cache;

import dev.bookend.transaction.internal.resource.SharedTransaction;
import dev.bookend.transaction.internal.resource.WorkInTransaction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheErrorHandler;

/**
 * What one request transaction keeps from the caches, and what it has to do to them at its end. It never stores a value
 * late that was merely read: another node may have changed and evicted it meanwhile.
 */
final class PendingCacheChanges implements SharedTransaction.Follower {

    /**
     * The most keys for each cache. Past it, what is merely read is not kept, and a change has the whole cache cleared
     * at the end.
     */
    static final int MAX_KEYS = 10_000;

    private static final Logger logger = LoggerFactory.getLogger(PendingCacheChanges.class);

    private final Thread thread = Thread.currentThread();
    private final List<Changes> caches = new ArrayList<>();
    private final Supplier<CacheErrorHandler> errors;
    private final Consumer<Cache> onWithheld;

    /** The call of a cached method that has returned last, and whose value is stored next. */
    private @Nullable WorkInTransaction lastCall;

    private volatile boolean ended;

    PendingCacheChanges(Supplier<CacheErrorHandler> errors, Consumer<Cache> onWithheld) {
        this.errors = errors;
        this.onWithheld = onWithheld;
    }

    boolean openHere() {
        return !ended && thread == Thread.currentThread();
    }

    void returned(WorkInTransaction call) {
        lastCall = call;
    }

    /** Whether the real cache's value is not for this transaction. */
    boolean hides(Cache cache, Object key) {
        Changes changes = of(cache);
        Change change = changes.keys.get(key);
        return changes.cleared || (change != null && (change.evicted || change.value != null));
    }

    Cache.@Nullable ValueWrapper get(Cache cache, Object key) {
        Change change = of(cache).keys.get(key);
        if (change != null && lastCall != null) {
            lastCall.readEarlierValue();
        }
        return change != null ? change.value : null;
    }

    /** Stores a value of {@code @Cacheable} at once, if a call outside this transaction would have loaded the same. */
    void loaded(Cache cache, Object key, @Nullable Object value) {
        // After an eviction, a REQUIRES_NEW call still reads the old value, which even this request must not keep.
        if (hides(cache, key)) {
            return;
        }
        WorkInTransaction call = lastCall;
        boolean independent = call != null && !call.usedDatabase();
        if (independent || (call != null && call.sawCurrentData())) {
            cache.put(key, value);
            // The call's arguments may have come from this transaction,
            // or the value be an entity that is changed later in it.
            if (call != null && (independent ? !call.cameFirst() : call.leftEntitiesManaged())) {
                of(cache).change(key, /* needed= */ false).evictOnRollback = true;
            }
        } else {
            of(cache).change(key, /* needed= */ false).value = CachedValues.keep(cache, value);
            onWithheld.accept(cache);
        }
    }

    /** Has what {@code @CachePut} has written wait for the commit. What it has only read is stored now or never. */
    void put(Cache cache, Object key, @Nullable Object value) {
        WorkInTransaction call = lastCall;
        if (call != null && call.transactionChangedData() && (call.changedData() || !call.usedDatabase())) {
            Change change = of(cache).change(key, /* needed= */ true);
            change.value = CachedValues.keep(cache, value);
            change.evicted = true;
            change.storeOnCommit = true;
        } else if (call != null && !hides(cache, key) && (!call.usedDatabase() || call.sawCurrentData())) {
            cache.put(key, value);
            of(cache).change(key, /* needed= */ true).evictOnRollback = true;
        } else {
            evicting(cache, key).value = CachedValues.keep(cache, value);
            cache.evict(key);
        }
    }

    Change evicting(Cache cache, Object key) {
        Change change = of(cache).change(key, /* needed= */ true);
        change.value = null;
        change.evicted = true;
        change.storeOnCommit = false;
        return change;
    }

    void clearing(Cache cache) {
        of(cache).clear();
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
                attempt(cache, cache::invalidate, ex -> errors.get().handleCacheClearError(ex, cache));
            }
            changes.keys.forEach((key, change) -> apply(cache, key, change, committed));
        }
    }

    /**
     * Stores or evicts one key. A rollback evicts too, since a REQUIRES_NEW call may have committed the change, or the
     * cached object been changed.
     */
    private void apply(Cache cache, Object key, Change change, boolean committed) {
        Cache.ValueWrapper value = committed && change.storeOnCommit ? change.value : null;
        boolean stored = value != null
                && attempt(
                        cache,
                        () -> cache.put(key, value.get()),
                        ex -> errors.get().handleCachePutError(ex, cache, key, value.get()));
        if (!stored && (change.evicted || (change.evictOnRollback && !committed))) {
            // Unlike evict(), evictIfPresent() is over when it returns, and so before the response.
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

    /**
     * Finds a cache's changes by its name and its native cache. A manager may hand out a new decorator each time, and
     * two managers may each have a cache of one name.
     */
    @SuppressWarnings("ReferenceEquality") // A native cache may be a map, which is equal to any other empty one.
    private Changes of(Cache cache) {
        for (Changes changes : caches) {
            if (changes.cache == cache
                    || (changes.cache.getName().equals(cache.getName())
                            && changes.cache.getNativeCache() == cache.getNativeCache())) {
                return changes;
            }
        }
        Changes changes = new Changes(CachedValues.immediate(cache));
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

        /** Finds or adds a key's change. Past the limit, one that the cache can do without is forgotten. */
        Change change(Object key, boolean needed) {
            if (keys.size() >= MAX_KEYS && !keys.containsKey(key)) {
                if (!needed) {
                    return new Change();
                }
                clear();
            }
            return keys.computeIfAbsent(key, unused -> new Change());
        }

        void clear() {
            cleared = true;
            keys.clear();
        }
    }

    static final class Change {

        /** What this transaction reads in place of the real cache's value. */
        Cache.@Nullable ValueWrapper value;

        /** Whether the real cache's value is out of date for this transaction, and goes at its end. */
        boolean evicted;

        boolean storeOnCommit;
        boolean evictOnRollback;
    }
}
