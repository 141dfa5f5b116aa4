package dev.bookend.transaction.internal;

import java.util.List;

/** Tells Actuator which handlers get a transaction. It is a bean while the feature is on. */
@FunctionalInterface
public interface TransactionDirectory {

    /** The covered handlers, by name. */
    List<CoveredHandler> coveredHandlers();

    /** One handler, with the HTTP methods for which it is covered. */
    record CoveredHandler(
            String handler,
            List<String> routes,
            List<String> methods,
            boolean readOnly,
            String isolation,
            int attempts) {}
}
