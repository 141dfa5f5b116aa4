package dev.bookend.afterresponse;

import io.micrometer.tracing.Span;
import io.micrometer.tracing.TraceContext;
import io.micrometer.tracing.Tracer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.function.SingletonSupplier;

/**
 * Runs a task in a span of its own, below the one that registered it. It keeps the trace's ids and baggage rather than
 * the current observation, which holds the servlet request.
 */
final class TraceCarrier implements ContextCarriers.Carrier {

    private final Supplier<Tracer> tracers;

    TraceCarrier(BeanFactory beans) {
        this.tracers =
                SingletonSupplier.of(() -> beans.getBeanProvider(Tracer.class).getIfUnique(() -> Tracer.NOOP));
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    public @Nullable TaskContext capture() {
        Tracer tracer = tracers.get();
        Span current = tracer != Tracer.NOOP ? tracer.currentSpan() : null;
        if (current == null) {
            return null;
        }
        TraceContext parent = current.context();
        return () -> {
            Span span = tracer.spanBuilder()
                    .setParent(parent)
                    .name("after-response")
                    .start();
            return new SpanScope(span, tracer.withSpan(span));
        };
    }

    private record SpanScope(Span span, Tracer.SpanInScope scope) implements TaskContext.Scope {

        @Override
        public void failed(Throwable failure) {
            span.error(failure);
        }

        @Override
        public void close() {
            scope.close();
            span.end();
        }
    }
}
