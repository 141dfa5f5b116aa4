package dev.bookend.afterresponse;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.i18n.LocaleContext;
import org.springframework.context.i18n.LocaleContextHolder;
import org.springframework.context.i18n.SimpleTimeZoneAwareLocaleContext;
import org.springframework.context.i18n.TimeZoneAwareLocaleContext;
import org.springframework.util.ClassUtils;

/** Carries the MDC, trace, locale, security context and registered thread-locals to a task, but never the request. */
final class ContextCarriers {

    private static final Logger logger = LoggerFactory.getLogger(ContextCarriers.class);

    private final List<Carrier> diagnostics = new ArrayList<>();

    private final List<Carrier> all = new ArrayList<>();

    ContextCarriers(BeanFactory beans, @Nullable ClassLoader classLoader) {
        diagnostics.add(() -> withClassLoader(classLoader));
        // The MDC comes before the trace, since the tracer then writes the task's own span id into it.
        diagnostics.add(ContextCarriers::captureMdc);
        if (ClassUtils.isPresent("io.micrometer.tracing.Tracer", classLoader)) {
            diagnostics.add(new TraceCarrier(beans));
        }
        all.addAll(diagnostics);
        all.add(ContextCarriers::captureLocale);
        if (ClassUtils.isPresent("org.springframework.security.core.context.SecurityContextHolder", classLoader)) {
            all.add(new SecurityCarrier(beans));
        }
        if (ClassUtils.isPresent("io.micrometer.context.ContextSnapshotFactory", classLoader)) {
            all.add(SnapshotCarrier.ofGlobalRegistry());
            all.add(SnapshotCarrier.ofBeans(beans));
        }
    }

    TaskContext captureAll() {
        return capture(all);
    }

    /** Captures the MDC and the trace, which unlike the rest never cost a look into the session. */
    TaskContext captureDiagnostics() {
        return capture(diagnostics);
    }

    private static TaskContext capture(List<Carrier> carriers) {
        List<TaskContext> parts = new ArrayList<>(carriers.size());
        for (Carrier carrier : carriers) {
            try {
                TaskContext part = carrier.capture();
                if (part != null) {
                    parts.add(part);
                }
            } catch (RuntimeException ex) {
                // A Callable that has outlived its request finds the locale, for one, in a recycled request.
                logger.warn("An after-response task will run without part of its context: {}", ex.toString());
            }
        }
        return () -> new Scopes(parts);
    }

    /** A task may run on the application's executor or the server's thread, whose loader under DevTools is another. */
    private static TaskContext withClassLoader(@Nullable ClassLoader classLoader) {
        return () -> {
            Thread thread = Thread.currentThread();
            ClassLoader previous = thread.getContextClassLoader();
            thread.setContextClassLoader(classLoader);
            return () -> thread.setContextClassLoader(previous);
        };
    }

    private static TaskContext captureMdc() {
        Map<String, String> captured = MDC.getCopyOfContextMap();
        return () -> {
            Map<String, String> previous = MDC.getCopyOfContextMap();
            setMdc(captured);
            return () -> setMdc(previous);
        };
    }

    private static void setMdc(@Nullable Map<String, String> values) {
        if (values != null) {
            MDC.setContextMap(values);
        } else {
            MDC.clear();
        }
    }

    private static TaskContext captureLocale() {
        // The locale is copied, since Spring MVC's context would read it from a request that is gone by then.
        LocaleContext live = LocaleContextHolder.getLocaleContext();
        LocaleContext captured = live == null
                ? null
                : new SimpleTimeZoneAwareLocaleContext(
                        live.getLocale(),
                        live instanceof TimeZoneAwareLocaleContext zoned ? zoned.getTimeZone() : null);
        return () -> {
            LocaleContext previous = LocaleContextHolder.getLocaleContext();
            LocaleContextHolder.setLocaleContext(captured);
            return () -> LocaleContextHolder.setLocaleContext(previous);
        };
    }

    /** Captures one kind of state, or {@code null} if there is nothing to carry. */
    @FunctionalInterface
    interface Carrier {

        @Nullable
        TaskContext capture();
    }

    /** The scopes of a task's context, which close in reverse order. One that fails stops nothing else. */
    private static final class Scopes implements TaskContext.Scope {

        private final Deque<TaskContext.Scope> open = new ArrayDeque<>();

        Scopes(List<TaskContext> parts) {
            parts.forEach(part -> guarded(() -> open.push(part.restore())));
        }

        @Override
        public void failed(Throwable failure) {
            open.forEach(scope -> guarded(() -> scope.failed(failure)));
        }

        @Override
        public void close() {
            open.forEach(scope -> guarded(scope::close));
        }

        private static void guarded(Runnable step) {
            try {
                step.run();
            } catch (RuntimeException ex) {
                logger.warn("Part of an after-response task's context could not be set or reset", ex);
            }
        }
    }
}
