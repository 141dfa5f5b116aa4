package dev.bookend.transaction.internal.cache;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;
import org.springframework.data.redis.cache.RedisCache;
import org.springframework.data.redis.serializer.RedisSerializationContext.SerializationPair;
import org.springframework.util.ClassUtils;

/** Keeps a value until the commit as its cache would have kept it. */
final class CachedValues {

    private static final boolean REDIS = ClassUtils.isPresent(
            "org.springframework.data.redis.cache.RedisCache", CachedValues.class.getClassLoader());

    private static final boolean DECORATORS = ClassUtils.isPresent(
            "org.springframework.cache.transaction.TransactionAwareCacheDecorator",
            CachedValues.class.getClassLoader());

    private CachedValues() {}

    /**
     * The cache behind Spring's transaction-aware decorator, which would store a miss only at the request's commit, and
     * drop what is put after that.
     */
    static Cache immediate(Cache cache) {
        return DECORATORS && cache instanceof TransactionAwareCacheDecorator decorator
                ? immediate(decorator.getTargetCache())
                : cache;
    }

    static Cache.ValueWrapper keep(Cache cache, @Nullable Object value) {
        Cache.ValueWrapper copy = REDIS && value != null ? Redis.copy(cache, value) : null;
        return copy != null ? copy : () -> value;
    }

    /**
     * Serializes a value as Redis would, so that callers may change what they were given, and a value that cannot be
     * stored fails at once.
     */
    private static final class Redis {

        static Cache.@Nullable ValueWrapper copy(Cache cache, Object value) {
            if (!(immediate(cache) instanceof RedisCache redis)) {
                return null;
            }
            SerializationPair<Object> format = redis.getCacheConfiguration().getValueSerializationPair();
            ByteBuffer bytes = format.write(value);
            return () -> format.read(bytes.duplicate());
        }
    }
}
