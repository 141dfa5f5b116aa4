package dev.bookend.lifecycle.internal;

import java.util.List;

/** Tells Actuator which handlers a unit of work covers. It is a bean while a feature supplies such work. */
@FunctionalInterface
public interface CoverageDirectory {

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
