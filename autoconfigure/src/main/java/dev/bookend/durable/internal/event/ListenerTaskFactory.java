package dev.bookend.durable.internal.event;

import dev.bookend.durable.DurableEventListener;
import dev.bookend.lifecycle.internal.SetupException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.EventListener;
import org.springframework.context.event.EventListenerFactory;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.scheduling.annotation.Async;

/**
 * Makes a {@link ListenerTask} of each {@link DurableEventListener} method that Spring finds. It is there even when
 * durable tasks are off, or Spring would call such a method like any listener, before the commit and with no retry.
 */
public final class ListenerTaskFactory implements EventListenerFactory, Ordered {

    private final List<ListenerTask> tasks = new CopyOnWriteArrayList<>();

    private final BeanFactory beans;

    public ListenerTaskFactory(BeanFactory beans) {
        this.beans = beans;
    }

    /** The listeners, which Spring looks for once all singletons exist. */
    public List<ListenerTask> tasks() {
        return tasks;
    }

    /** Comes before Spring's own factories, which accept any method that has {@code @EventListener}. */
    @Override
    public int getOrder() {
        return 0;
    }

    @Override
    public boolean supportsMethod(Method method) {
        return AnnotatedElementUtils.hasAnnotation(method, DurableEventListener.class);
    }

    @Override
    public ApplicationListener<?> createApplicationListener(String beanName, Class<?> type, Method method) {
        String subject = "The @DurableEventListener " + beanName + "." + method.getName();
        if (method.getParameterCount() != 1 || method.getReturnType() != void.class) {
            throw new SetupException(
                    subject + " has the wrong signature.",
                    "Give it one parameter, the event, and have it return void.");
        }
        if (AnnotatedElementUtils.hasAnnotation(method, Async.class)
                || AnnotatedElementUtils.hasAnnotation(type, Async.class)) {
            throw new SetupException(
                    subject + " is @Async, so its task would count as done before it has run.",
                    "Remove @Async. The method runs in the background anyway.");
        }
        if (MergedAnnotations.from(method).stream(EventListener.class).count() > 1) {
            throw new SetupException(
                    subject + " has another listener's annotation too.", "Keep only @DurableEventListener.");
        }
        DurableEventListener annotation =
                AnnotatedElementUtils.findMergedAnnotation(method, DurableEventListener.class);
        ListenerTask task = new ListenerTask(beanName, type, method, Objects.requireNonNull(annotation), beans);
        tasks.add(task);
        return task;
    }
}
