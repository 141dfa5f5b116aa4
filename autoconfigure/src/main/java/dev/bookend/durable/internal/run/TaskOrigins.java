package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableContext;
import dev.bookend.durable.internal.payload.TaskFormat.Header;
import dev.bookend.durable.internal.payload.TaskFormat.Origin;
import dev.bookend.durable.internal.payload.TaskFormat.Trace;
import dev.bookend.lifecycle.internal.CurrentExchange;
import java.time.Clock;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;

/** Captures the request id, the trace and the {@link DurableContext}s of a task, and runs an attempt within them. */
public final class TaskOrigins {

    private static final Logger logger = LoggerFactory.getLogger(TaskOrigins.class);

    private final ConfigurableListableBeanFactory beans;

    private final Tracing tracing;

    private final Clock clock;

    public TaskOrigins(ConfigurableListableBeanFactory beans, Clock clock) {
        this.beans = beans;
        this.tracing = ClassUtils.isPresent("io.micrometer.tracing.Tracer", beans.getBeanClassLoader())
                ? new TaskTracing(beans)
                : new Tracing() {};
        this.clock = clock;
    }

    /** Part of an attempt. */
    @FunctionalInterface
    interface Work {

        void run() throws Exception;
    }

    /** Micrometer Tracing, which may be absent. */
    interface Tracing {

        default @Nullable Trace current() {
            return null;
        }

        default void inSpan(Header header, String id, Work work) throws Exception {
            work.run();
        }
    }

    public Origin capture() {
        Map<String, Map<String, String>> context = new LinkedHashMap<>();
        for (Map.Entry<String, DurableContext> bean : contexts()) {
            Map<String, String> captured = bean.getValue().capture();
            Assert.state(
                    captured != null,
                    () -> "The DurableContext bean '" + bean.getKey() + "' captured null. Return an empty map.");
            if (!captured.isEmpty()) {
                context.put(bean.getKey(), captured);
            }
        }
        // The MDC has the id in a request, and also in the tasks that a request has led to.
        return new Origin(MDC.get(CurrentExchange.MDC_KEY), clock.instant(), tracing.current(), context);
    }

    /** The beans that captured something for this task and that this node lacks. */
    List<String> missing(Header header) {
        if (header.context() == null) {
            return List.of();
        }
        List<String> known = List.of(beans.getBeanNamesForType(DurableContext.class));
        return header.context().keySet().stream()
                .filter(name -> !known.contains(name))
                .toList();
    }

    void runWithin(Header header, String id, Work work) throws Exception {
        Map<String, Map<String, String>> context = Objects.requireNonNullElse(header.context(), Map.of());
        tracing.inSpan(header, id, () -> {
            Deque<AutoCloseable> restored = new ArrayDeque<>();
            try {
                for (Map.Entry<String, DurableContext> bean : contexts()) {
                    Map<String, String> captured = context.get(bean.getKey());
                    if (captured != null) {
                        restored.push(Objects.requireNonNull(
                                bean.getValue().restore(captured),
                                () -> "The DurableContext bean '" + bean.getKey() + "' returned nothing to close"));
                    }
                }
                work.run();
            } finally {
                restored.forEach(TaskOrigins::close);
            }
        });
    }

    /** Only logs a failure to close, since the task's work is done and must not be repeated for it. */
    private static void close(AutoCloseable restored) {
        try {
            restored.close();
        } catch (Exception ex) {
            logger.warn("A DurableContext could not be closed, so the thread's next task may still see it", ex);
        }
    }

    private List<Map.Entry<String, DurableContext>> contexts() {
        if (beans.getBeanNamesForType(DurableContext.class).length == 0) {
            return List.of();
        }
        return beans.getBeansOfType(DurableContext.class).entrySet().stream()
                .sorted(Comparator.comparingInt(bean -> order(bean.getKey(), bean.getValue())))
                .toList();
    }

    private int order(String name, DurableContext bean) {
        if (bean instanceof Ordered ordered) {
            return ordered.getOrder();
        }
        Order order = beans.findAnnotationOnBean(name, Order.class);
        return order != null ? order.value() : Ordered.LOWEST_PRECEDENCE;
    }
}
