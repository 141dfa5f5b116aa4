package dev.bookend.internal;

import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;

/**
 * Makes the threads that tasks run on: virtual ones where the application has them on, and otherwise daemons. They
 * inherit no thread-locals, since the request that happens to start one is not the only one whose work it runs.
 */
public final class WorkerThreads {

    private WorkerThreads() {}

    public static ThreadFactory named(String prefix, ApplicationContext context) {
        // Boot's own test for virtual threads, Threading, is in different packages in Boot 3 and 4.
        boolean virtual = Runtime.version().feature() >= 21
                && context.getEnvironment().getProperty("spring.threads.virtual.enabled", Boolean.class, false);
        ThreadFactory threads = virtual ? virtualThreads(prefix) : daemons(prefix);
        ClassLoader classLoader = classLoaderOf(context);
        return work -> {
            Thread thread = threads.newThread(work);
            // A thread that a request starts inherits the server's class loader, which is stopped before the drain.
            thread.setContextClassLoader(classLoader);
            return thread;
        };
    }

    /** The loader of the application's classes. A context that was given none answers with the calling thread's. */
    public static @Nullable ClassLoader classLoaderOf(ApplicationContext context) {
        return context instanceof ConfigurableApplicationContext configurable
                ? configurable.getBeanFactory().getBeanClassLoader()
                : context.getClassLoader();
    }

    /** Uses reflection, since Java 17 has no {@code Thread.Builder} and Spring's virtual threads always inherit. */
    private static ThreadFactory virtualThreads(String prefix) {
        try {
            Class<?> type = Class.forName("java.lang.Thread$Builder");
            Object builder = Thread.class.getMethod("ofVirtual").invoke(null);
            type.getMethod("name", String.class, long.class).invoke(builder, prefix, 0L);
            type.getMethod("inheritInheritableThreadLocals", boolean.class).invoke(builder, false);
            return (ThreadFactory) type.getMethod("factory").invoke(builder);
        } catch (ReflectiveOperationException ex) {
            throw new IllegalStateException("This JVM cannot make virtual threads", ex);
        }
    }

    private static ThreadFactory daemons(String prefix) {
        AtomicInteger count = new AtomicInteger();
        return work -> {
            boolean inheritThreadLocals = false;
            Thread thread = new Thread(null, work, prefix + count.incrementAndGet(), 0, inheritThreadLocals);
            thread.setDaemon(true);
            return thread;
        };
    }
}
