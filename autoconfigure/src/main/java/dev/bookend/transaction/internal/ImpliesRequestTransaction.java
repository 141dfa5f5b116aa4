package dev.bookend.transaction.internal;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks an annotation that gives a handler or controller a request transaction that can write. A
 * {@code @RequestTransaction} beside it still has the say on isolation, retries and the like.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.ANNOTATION_TYPE)
public @interface ImpliesRequestTransaction {}
