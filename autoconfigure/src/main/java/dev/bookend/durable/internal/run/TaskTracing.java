package dev.bookend.durable.internal.run;

import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.payload.TaskFormat.Trace;
import io.micrometer.tracing.Link;
import io.micrometer.tracing.Span;
import io.micrometer.tracing.Tracer;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.function.SingletonSupplier;

/**
 * Gives each attempt a trace of its own, with a link to the span that enqueued the task. As a child of that span, a
 * reminder would make its request last three days.
 */
final class TaskTracing implements TaskOrigins.Tracing {

    private static final Pattern TRACE_ID = Pattern.compile("(?!0+$)(?:[0-9a-f]{16}){1,2}");

    private static final Pattern SPAN_ID = Pattern.compile("(?!0+$)[0-9a-f]{16}");

    private final Supplier<Tracer> tracers;

    TaskTracing(BeanFactory beans) {
        this.tracers =
                SingletonSupplier.of(() -> beans.getBeanProvider(Tracer.class).getIfUnique(() -> Tracer.NOOP));
    }

    @Override
    public @Nullable Trace current() {
        Span span = tracers.get().currentSpan();
        Trace trace = span != null
                ? new Trace(span.context().traceId(), span.context().spanId())
                : null;
        return trace != null && isValid(trace) ? trace : null;
    }

    @Override
    public void inSpan(Header header, String id, TaskOrigins.Work work) throws Exception {
        Tracer tracer = tracers.get();
        Span.Builder builder = tracer.spanBuilder()
                .setNoParent()
                .name("durable " + header.task())
                .tag("task", header.task())
                .tag("task.id", id);
        Trace origin = header.trace();
        if (origin != null && isValid(origin)) {
            builder = builder.addLink(new Link(tracer.traceContextBuilder()
                    .traceId(Objects.requireNonNull(origin.traceId()))
                    .spanId(Objects.requireNonNull(origin.spanId()))
                    .sampled(true)
                    .build()));
        }
        Span span = builder.start();
        try (Tracer.SpanInScope scope = tracer.withSpan(span)) {
            work.run();
        } catch (Throwable ex) {
            span.error(ex);
            throw ex;
        } finally {
            span.end();
        }
    }

    private static boolean isValid(Trace trace) {
        return trace.traceId() != null
                && trace.spanId() != null
                && TRACE_ID.matcher(trace.traceId()).matches()
                && SPAN_ID.matcher(trace.spanId()).matches();
    }
}
