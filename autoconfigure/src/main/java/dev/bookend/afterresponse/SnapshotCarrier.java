package dev.bookend.afterresponse;

import io.micrometer.context.ContextRegistry;
import io.micrometer.context.ContextSnapshot;
import io.micrometer.context.ContextSnapshotFactory;
import io.micrometer.context.ThreadLocalAccessor;
import java.util.Set;
import java.util.function.Supplier;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.function.SingletonSupplier;

/** Carries the thread-locals, such as a tenant, whose accessor is a bean or in Micrometer's global registry. */
final class SnapshotCarrier implements ContextCarriers.Carrier {

    /** The keys of the accessors whose values hold the request, or that another carrier stands in for. */
    private static final Set<Object> LEFT_OUT = Set.of(
            "org.springframework.web.context.request.RequestAttributesThreadLocalAccessor.KEY",
            "org.springframework.context.i18n.LocaleContextThreadLocalAccessor.KEY",
            "org.springframework.security.core.context.SecurityContext",
            "micrometer.observation",
            "micrometer.tracing",
            "cp.slf4j");

    private final Supplier<ContextSnapshotFactory> snapshots;

    private SnapshotCarrier(Supplier<ContextRegistry> registry) {
        snapshots = SingletonSupplier.of(() -> ContextSnapshotFactory.builder()
                .contextRegistry(registry.get())
                .captureKeyPredicate(SnapshotCarrier::isCarried)
                // The application's own executor may have a thread that still holds another request's tenant.
                .clearMissing(true)
                .build());
    }

    static ContextCarriers.Carrier ofGlobalRegistry() {
        return new SnapshotCarrier(ContextRegistry::getInstance);
    }

    /** Beans get a registry of their own, since the global one outlives the application. */
    static ContextCarriers.Carrier ofBeans(BeanFactory beans) {
        return new SnapshotCarrier(() -> {
            ContextRegistry registry = new ContextRegistry();
            beans.getBeanProvider(ThreadLocalAccessor.class)
                    .orderedStream()
                    .forEach(registry::registerThreadLocalAccessor);
            return registry;
        });
    }

    @Override
    public TaskContext capture() {
        ContextSnapshot snapshot = snapshots.get().captureAll();
        return () -> snapshot.setThreadLocals(SnapshotCarrier::isCarried)::close;
    }

    private static boolean isCarried(Object key) {
        return !LEFT_OUT.contains(key);
    }
}
