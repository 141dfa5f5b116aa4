package dev.bookend.transaction;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Inherited;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.transaction.annotation.Isolation;

/**
 * Runs a handler and its view in one transaction, which commits before the client sees anything and rolls
 * back if the request fails.
 *
 * <p>On a handler it applies to any HTTP method. On a controller it applies to {@code bookend.transaction.methods}, so
 * that a GET page never writes by accident, or to all methods if it is {@link #readOnly}. A handler's annotation
 * replaces its controller's.
 */
@Documented
@Inherited
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE, ElementType.METHOD})
public @interface RequestTransaction {

    /** Whether there is a transaction. {@code false} takes a handler or controller out of a wider rule. */
    boolean enabled() default true;

    /** Whether the transaction only reads. */
    boolean readOnly() default false;

    /** The isolation level; by default the database's. */
    Isolation isolation() default Isolation.DEFAULT;

    /** The name or qualifier of the transaction manager; by default the only or the primary one. */
    String transactionManager() default "";

    /**
     * How often the handler may run when it meets a deadlock or a serialization failure. A retry repeats the handler's
     * outside effects too, so this cannot be set on a controller.
     */
    int attempts() default 1;

    /** More exceptions that are worth another attempt. Causes count too. */
    Class<? extends Throwable>[] retryFor() default {};

    /**
     * The time from the start of the request, such as {@code 10s}, past which statements fail and no commit begins; by
     * default {@code bookend.transaction.deadline}.
     */
    String deadline() default "";
}
