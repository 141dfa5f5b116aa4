package dev.bookend.durable.internal.event;

import dev.bookend.durable.DurableEventListener;
import dev.bookend.lifecycle.internal.SetupException;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.aop.support.AopUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.ApplicationListener;
import org.springframework.context.PayloadApplicationEvent;
import org.springframework.context.event.EventListener;
import org.springframework.context.event.EventListenerFactory;
import org.springframework.core.Ordered;
import org.springframework.core.ResolvableType;
import org.springframework.core.ResolvableTypeProvider;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.scheduling.annotation.Async;

/**
 * Makes a {@link ListenerTask} of each {@link DurableEventListener} method that Spring finds. It is there even when
 * durable tasks are off, or Spring would call such a method like any listener, before the commit and with no retry.
 */
public final class ListenerTaskFactory
        implements EventListenerFactory, ApplicationListener<PayloadApplicationEvent<?>>, Ordered {

    /** The classes of the events so far, since Spring drops those that come before it has found their listeners. */
    private final Set<Class<?>> published = ConcurrentHashMap.newKeySet();

    private final List<ListenerTask> tasks = new CopyOnWriteArrayList<>();

    private final BeanFactory beans;

    public ListenerTaskFactory(BeanFactory beans) {
        this.beans = beans;
    }

    /** The listeners, which Spring looks for once all singletons exist. */
    public List<ListenerTask> tasks() {
        return tasks;
    }

    @Override
    public void onApplicationEvent(PayloadApplicationEvent<?> event) {
        published.add(event.getPayload().getClass());
    }

    @Override
    public boolean supportsAsyncExecution() {
        return false;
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
    public ApplicationListener<?> createApplicationListener(String beanName, Class<?> type, Method invocable) {
        // Behind a JDK proxy, Spring passes the method of the interface, which need not have the annotations.
        Method method = AopUtils.getMostSpecificMethod(invocable, type);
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
        ListenerTask task = new ListenerTask(beanName, type, invocable, Objects.requireNonNull(annotation), beans);
        requireEveryEvent(task.eventType(), subject);
        tasks.add(task);
        return task;
    }

    /** Refuses a listener that would miss events in silence. */
    private void requireEveryEvent(ResolvableType type, String subject) {
        Class<?> raw = type.toClass();
        if (raw.isPrimitive() || (type.hasGenerics() && !ResolvableTypeProvider.class.isAssignableFrom(raw))) {
            throw new SetupException(
                    subject
                            + " would miss its events, since Spring cannot match one to a primitive or to type"
                            + " arguments.",
                    "Publish a record that has no type parameter, in place of " + type + ".");
        }
        // A listener for Object is refused later, with a remedy that suits it better.
        if (raw != Object.class && published.stream().anyMatch(raw::isAssignableFrom)) {
            throw new SetupException(
                    subject + " has missed an event that was published before all beans existed.",
                    "Publish it from an ApplicationRunner, in place of a constructor or a @PostConstruct method.");
        }
    }
}
