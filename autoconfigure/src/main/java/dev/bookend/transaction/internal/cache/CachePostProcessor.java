package dev.bookend.transaction.internal.cache;

import dev.bookend.lifecycle.internal.SetupException;
import java.util.function.BooleanSupplier;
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

    /** Has priority, since the interceptor is made as soon as any bean, even a post-processor, may need a proxy. */
    @Override
    public int getOrder() {
        return LOWEST_PRECEDENCE;
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (!(bean instanceof CacheInterceptor springs) || !inUse.getAsBoolean()) {
            return bean;
        }
        if (bean.getClass() != CacheInterceptor.class) {
            throw new SetupException(
                    "The cache annotations cannot follow request transactions, since '" + beanName
                            + "' is a subclass of"
                            + " CacheInterceptor, so a cache could keep a value that is rolled back.",
                    "Use Spring's own interceptor with a CacheResolver or a CacheErrorHandler, or set"
                            + " bookend.transaction.enabled=false.");
        }
        return new TransactionalCacheInterceptor(springs, beans);
    }
}
