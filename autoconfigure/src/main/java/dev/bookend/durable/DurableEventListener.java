package dev.bookend.durable;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.context.event.EventListener;

/**
 * Makes a bean's method a durable task whose payload is an event. Publishing such an event stores one task for each of
 * these methods, in the publisher's transaction, as {@link DurableTasks#enqueue(Class, Object)} would. The method is
 * then called as {@link DurableTask#run} is: after the commit, on any node, and again if it throws.
 *
 * <p>The method returns nothing, and its one parameter is the event, which must come back equal from JSON.
 */
@Documented
@Target(ElementType.METHOD)
@Retention(RetentionPolicy.RUNTIME)
@EventListener
public @interface DurableEventListener {

    /** The task's {@linkplain DurableTask#name name}, under which it is stored, configured and counted. */
    String value();

    /**
     * The task's {@linkplain TaskOptions#withLabel label}, with the event's fields in braces, such as
     * {@code "order {orderId}"}.
     */
    String label() default "";
}
