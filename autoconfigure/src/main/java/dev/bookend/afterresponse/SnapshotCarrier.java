package dev.bookend.afterresponse;

import io.micrometer.context.ContextSnapshot;
import io.micrometer.context.ContextSnapshotFactory;
import java.util.Set;

/** Carries the thread-locals that are registered with Micrometer's context-propagation, such as a tenant. */
final class SnapshotCarrier implements ContextCarriers.Carrier {

    /** The keys of the accessors whose values hold the request, or that another carrier stands in for. */
    private static final Set<Object> LEFT_OUT = Set.of(
            "org.springframework.web.context.request.RequestAttributesThreadLocalAccessor.KEY",
            "org.springframework.context.i18n.LocaleContextThreadLocalAccessor.KEY",
            "org.springframework.security.core.context.SecurityContext",
            "micrometer.observation",
            "micrometer.tracing",
            "cp.slf4j");

    private final ContextSnapshotFactory snapshots = ContextSnapshotFactory.builder()
            .captureKeyPredicate(key -> !LEFT_OUT.contains(key))
            .build();

    @Override
    public TaskContext capture() {
        ContextSnapshot snapshot = snapshots.captureAll();
        return () -> snapshot.setThreadLocals()::close;
    }
}
