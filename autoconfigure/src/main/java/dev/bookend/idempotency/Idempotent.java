package dev.bookend.idempotency;

import dev.bookend.transaction.internal.ImpliesRequestTransaction;
import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Runs a handler once for each idempotency key, and answers a repeat with the first response. The key comes in the
 * header {@code Idempotency-Key} or in the form field {@code _idempotency_key}.
 *
 * <p>It brings a request transaction along, in which the key is stored. On a handler it applies to any HTTP method. On
 * a controller it applies to each handler whose transaction can write, by default those of
 * {@code bookend.transaction.methods}. A handler's annotation replaces its controller's.
 */
@Documented
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.METHOD})
@ImpliesRequestTransaction
public @interface Idempotent {

    /** Whether a request without a key gets a 400. By default it simply runs. */
    boolean required() default false;
}
