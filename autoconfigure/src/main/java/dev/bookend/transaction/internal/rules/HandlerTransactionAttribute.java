package dev.bookend.transaction.internal.rules;

import dev.bookend.transaction.internal.resource.TransactionResources;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionDefinition;

/**
 * The transaction that a handler gets.
 *
 * @param methods the HTTP methods that get it; an empty list means all
 * @param annotated whether an annotation asked for it, which outranks the excluded paths
 * @param deadline the time limit, counted from the start of the request
 */
public record HandlerTransactionAttribute(
        TransactionResources resources,
        TransactionDefinition definition,
        List<String> methods,
        boolean annotated,
        int attempts,
        List<Class<? extends Throwable>> retryFor,
        @Nullable Duration deadline) {

    boolean covers(String method) {
        return methods.isEmpty() || methods.contains(method);
    }

    /** The handler's name, which is also the transaction's. */
    public String handler() {
        return String.valueOf(definition.getName());
    }

    public boolean readOnly() {
        return definition.isReadOnly();
    }
}
