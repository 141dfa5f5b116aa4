package dev.bookend.transaction.internal.cache;

import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.cache.interceptor.CacheInterceptor;
import org.springframework.core.PriorityOrdered;

/**
 * Replaces the interceptor behind Spring's cache annotations. That reaches every {@code CacheManager} and {@code
 * CacheResolver}, and leaves those beans, and Boot's metrics of them, as they are.
 */
public record CachePostProcessor(BeanFactory beans, BooleanSupplier inUse)
        implements BeanPostProcessor, PriorityOrdered {

    private static final Logger logger = LoggerFactory.getLogger(CachePostProcessor.class);

    /** The interceptor is made as soon as the first bean is considered for a proxy, which may be a post-processor. */
    @Override
    public int getOrder() {
        return LOWEST_PRECEDENCE;
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (!(bean instanceof CacheInterceptor springs)) {
            return bean;
        }
        if (bean.getClass() == CacheInterceptor.class) {
            return new TransactionalCacheInterceptor(springs, beans);
        }
        if (inUse.getAsBoolean()) {
            logger.warn(
                    "The cache annotations do not follow request transactions, since '{}' is a subclass of"
                            + " CacheInterceptor, so a cache may keep a value that is rolled back. Wrap the"
                            + " CacheManager in a TransactionAwareCacheManagerProxy",
                    beanName);
        }
        return bean;
    }
}
