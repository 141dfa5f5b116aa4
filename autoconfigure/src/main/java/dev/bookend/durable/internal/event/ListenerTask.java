package dev.bookend.durable.internal.event;

import dev.bookend.durable.DurableEventListener;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.durable.TaskOptions;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.event.ApplicationListenerMethodAdapter;
import org.springframework.core.ResolvableType;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** A {@link DurableEventListener} method: a listener that stores a task, and the task that calls the method. */
public final class ListenerTask extends ApplicationListenerMethodAdapter implements DurableTask<Object> {

    private final String beanName;

    private final Method method;

    private final String name;

    private final ResolvableType eventType;

    private final EventLabel label;

    private final BeanFactory beans;

    ListenerTask(String beanName, Class<?> type, Method method, DurableEventListener annotation, BeanFactory beans) {
        super(beanName, type, method);
        this.beanName = beanName;
        this.method = method;
        this.name = annotation.value();
        this.eventType = ResolvableType.forMethodParameter(method, 0, type);
        this.label = new EventLabel(annotation.label(), eventType.toClass(), source());
        this.beans = beans;
    }

    @Override
    public String name() {
        return name;
    }

    public ResolvableType eventType() {
        return eventType;
    }

    /** Names the bean and the method, for messages. */
    public String source() {
        return beanName + "." + method.getName();
    }

    /** Stays on the publisher's thread, and so in its transaction, even if the application publishes asynchronously. */
    @Override
    public boolean supportsAsyncExecution() {
        return false;
    }

    /** Stores the task where an ordinary listener would call the method. */
    @Override
    protected @Nullable Object doInvoke(@Nullable Object... arguments) {
        Object event = Objects.requireNonNull(arguments[0]);
        // Spring passes every event to an inherited method whose parameter is a type variable.
        if (ClassUtils.isAssignableValue(eventType.toClass(), event)) {
            beans.getBean(DurableTasks.class).enqueue(this, event, label.addTo(TaskOptions.now(), event));
        }
        return null;
    }

    @Override
    public void run(Object event) throws Exception {
        ReflectionUtils.makeAccessible(method);
        try {
            method.invoke(getTargetBean(), event);
        } catch (InvocationTargetException ex) {
            ReflectionUtils.rethrowException(ex.getTargetException());
        }
    }
}
