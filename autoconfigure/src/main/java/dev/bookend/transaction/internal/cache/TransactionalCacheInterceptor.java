package dev.bookend.transaction.internal.cache;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import dev.bookend.transaction.internal.resource.WorkInTransaction;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.cache.interceptor.CacheOperation;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheOperationInvoker;
import org.springframework.cache.interceptor.CacheResolver;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.util.function.SingletonSupplier;

/** Gives the annotations a {@link TransactionalCache} in a request transaction, and otherwise the real one. */
final class TransactionalCacheInterceptor extends CacheInterceptor {

    /** How many values of one handler and cache are kept from others before that looks like a rule. */
    private static final int WITHHELD_BEFORE_WARNING = 100;

    private final Map<List<String>, AtomicInteger> withheld = new ConcurrentHashMap<>();
    private final SingletonSupplier<CurrentTransaction> current;

    TransactionalCacheInterceptor(CacheInterceptor springs, BeanFactory beans) {
        this.current = SingletonSupplier.of(() -> beans.getBean(CurrentTransaction.class));
        configure(springs::getErrorHandler, springs::getKeyGenerator, springs::getCacheResolver, null);
        setCacheOperationSource(springs.getCacheOperationSource());
        setBeanFactory(beans);
    }

    @Override
    protected Collection<? extends Cache> getCaches(
            CacheOperationInvocationContext<CacheOperation> context, CacheResolver resolver) {
        Collection<? extends Cache> caches = super.getCaches(context, resolver);
        SharedTransaction transaction = current.obtain().shared();
        if (transaction == null) {
            return caches;
        }
        PendingCacheChanges changes = changesOf(transaction);
        boolean loads = context.getOperation() instanceof CacheableOperation;
        // In a REQUIRES_NEW call, a transaction-aware cache goes on waiting for that call's commit.
        return caches.stream()
                .map(cache -> transaction.stillBound() ? CachedValues.immediate(cache) : cache)
                .map(cache -> new TransactionalCache(cache, changes, loads))
                .toList();
    }

    @Override
    protected @Nullable Object invokeOperation(CacheOperationInvoker invoker) {
        SharedTransaction transaction = current.obtain().shared();
        if (transaction == null) {
            return super.invokeOperation(invoker);
        }
        WorkInTransaction call = transaction.watchWork();
        Object result = super.invokeOperation(invoker);
        changesOf(transaction).returned(call);
        return result;
    }

    private PendingCacheChanges changesOf(SharedTransaction transaction) {
        return transaction.follower(
                PendingCacheChanges.class,
                () -> new PendingCacheChanges(this::getErrorHandler, cache -> withheld(transaction, cache)));
    }

    private void withheld(SharedTransaction transaction, Cache cache) {
        if (withheld.computeIfAbsent(List.of(transaction.handler(), cache.getName()), key -> new AtomicInteger())
                        .incrementAndGet()
                == WITHHELD_BEFORE_WARNING) {
            transaction.warnOnce("keeps missing the cache '" + cache.getName()
                    + "' and cannot fill it, since it loads the values after its"
                    + " transaction has written or read, so they may be uncommitted or old. Call the cached method"
                    + " first, or have other requests fill the cache");
        }
    }
}
