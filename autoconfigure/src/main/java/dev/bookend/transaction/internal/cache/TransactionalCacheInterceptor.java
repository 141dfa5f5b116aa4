package dev.bookend.transaction.internal.cache;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.util.function.SingletonSupplier;

/**
 * Gives the annotations a {@link TransactionalCache} in a request transaction that can write, and otherwise the real
 * one.
 */
final class TransactionalCacheInterceptor extends CacheInterceptor {

    /** Those of all open request transactions. */
    private final Set<PendingCacheChanges> open = ConcurrentHashMap.newKeySet();

    private final SingletonSupplier<CurrentTransaction> current;

    TransactionalCacheInterceptor(CacheInterceptor springs, BeanFactory beans) {
        this.current = SingletonSupplier.of(() -> beans.getBean(CurrentTransaction.class));
        configure(springs::getErrorHandler, springs::getKeyGenerator, springs::getCacheResolver, null);
        setCacheOperationSource(springs.getCacheOperationSource());
        setBeanFactory(beans);
    }

    /** A transaction may read from a snapshot or an entity that is as old as itself, so it listens from its start. */
    @Override
    public void afterSingletonsInstantiated() {
        super.afterSingletonsInstantiated();
        current.obtain().onJoinedWork(work -> {
            if (!work.readOnly()) {
                changesOf(work);
            }
        });
    }

    private PendingCacheChanges changesOf(SharedTransaction work) {
        return work.follower(PendingCacheChanges.class, () -> new PendingCacheChanges(open, this::getErrorHandler));
    }

    @Override
    protected Collection<? extends Cache> getCaches(
            CacheOperationInvocationContext<CacheOperation> context, CacheResolver resolver) {
        Collection<? extends Cache> caches = super.getCaches(context, resolver);
        SharedTransaction work = current.obtain().shared();
        if (work == null || work.readOnly()) {
            return caches;
        }
        PendingCacheChanges changes = changesOf(work);
        boolean loads = context.getOperation() instanceof CacheableOperation;
        return caches.stream()
                .map(cache -> new TransactionalCache(cache, changes, loads))
                .toList();
    }

    @Override
    protected void doPut(Cache cache, Object key, @Nullable Object value) {
        changing(cache, key);
        super.doPut(cache, key, value);
    }

    @Override
    protected void doEvict(Cache cache, Object key, boolean immediate) {
        changing(cache, key);
        super.doEvict(cache, key, immediate);
    }

    @Override
    protected void doClear(Cache cache, boolean immediate) {
        changing(cache, null);
        super.doClear(cache, immediate);
    }

    private void changing(Cache cache, @Nullable Object key) {
        if (!(cache instanceof TransactionalCache)) {
            open.forEach(changes -> changes.outdate(cache.getName(), key));
        }
    }
}
