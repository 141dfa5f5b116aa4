package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.event.ListenerTask;
import dev.bookend.durable.internal.event.ListenerTaskFactory;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.run.TaskPolicies.TaskPolicy;
import dev.bookend.durable.internal.store.TaskRow;
import dev.bookend.lifecycle.internal.SetupException;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ApplicationEvent;
import org.springframework.core.ResolvableType;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;

/**
 * The application's {@link DurableTask} beans and event listeners by name, with their policies. They are found late,
 * since they may inject {@code DurableTasks}, which needs this catalog.
 */
public final class TaskCatalog {

    private final ConfigurableListableBeanFactory beans;

    private final ListenerTaskFactory listeners;

    private final TaskPolicies policies;

    private volatile @Nullable Map<String, Known> tasks;

    public TaskCatalog(ConfigurableListableBeanFactory beans, ListenerTaskFactory listeners, TaskPolicies policies) {
        this.beans = beans;
        this.listeners = listeners;
        this.policies = policies;
    }

    /**
     * One kind of task.
     *
     * @param source names the bean or the listener in messages
     * @param task as the context has it, proxy and all
     * @param type its class behind any proxy
     */
    public record Known(
            String name, String source, DurableTask<Object> task, Class<?> type, ResolvableType payloadType) {

        /** Whether the task has a {@link DurableTask#failed} of its own. */
        boolean compensates() {
            Method failed = ClassUtils.getMethodIfAvailable(type, "failed", Object.class, Throwable.class);
            return failed == null || failed.getDeclaringClass() != DurableTask.class;
        }
    }

    /**
     * Finds the tasks for good, once all beans exist.
     *
     * @throws SetupException if one has a bad name or another's,
     *     or a payload type that is not known or cannot be stored
     */
    public void complete(TaskFormat format) {
        listeners.tasks().forEach(listener -> requireStorable(listener, format));
        Map<String, Known> found = load();
        policies.assignTo(found.keySet());
        tasks = found;
    }

    public boolean isComplete() {
        return tasks != null;
    }

    TaskPolicy policy(String kind) {
        return policies.of(kind);
    }

    /** The kinds that have a concurrency of their own. */
    public Map<String, Integer> limits() {
        return policies.limits();
    }

    /** The names of the tasks, or none until the catalog is complete. */
    public Set<String> names() {
        return Objects.requireNonNullElse(tasks, Map.<String, Known>of()).keySet();
    }

    public @Nullable ClassLoader classLoader() {
        return beans.getBeanClassLoader();
    }

    public @Nullable Known find(String name) {
        return all().get(name);
    }

    /** Whether the row is of a kind that no bean of this node has. */
    public boolean lacks(TaskRow row) {
        return row.header() != null && find(row.kind()) == null;
    }

    /** Finds the kind of a bean that is being enqueued. */
    public Known require(DurableTask<?> task) {
        Assert.notNull(task, "'task' must not be null");
        Known known = find(task.name());
        Assert.isTrue(
                known != null,
                () -> "No DurableTask bean has the name '" + task.name() + "', so no node could run it. Declare "
                        + task.getClass().getName() + " as a bean.");
        return known;
    }

    /** Finds the one bean of exactly this class, or else the one of a subclass. */
    public Known require(Class<?> type) {
        Assert.notNull(type, "'task' must not be null");
        List<Known> fitting = all().values().stream()
                .filter(known -> type.isAssignableFrom(known.type()))
                .toList();
        List<Known> exact =
                fitting.stream().filter(known -> known.type() == type).toList();
        List<Known> found = exact.isEmpty() ? fitting : exact;
        Assert.notEmpty(
                found,
                () -> "No DurableTask bean is a " + type.getName()
                        + ", so no node could run it. Declare it as a bean.");
        Assert.isTrue(
                found.size() == 1,
                () -> "The DurableTask beans "
                        + found.stream().map(Known::source).sorted().toList() + " are all a " + type.getName()
                        + ". Pass the bean itself in place of its class.");
        return found.get(0);
    }

    private Map<String, Known> all() {
        // What is found during start-up is not kept: it lacks the tasks that depend on a bean still being created.
        return Objects.requireNonNullElseGet(tasks, this::load);
    }

    @SuppressWarnings("unchecked")
    private Map<String, Known> load() {
        Map<String, Known> found = new HashMap<>();
        beans.getBeansOfType(DurableTask.class).forEach((beanName, task) -> {
            Class<?> type = ClassUtils.getUserClass(AopProxyUtils.ultimateTargetClass(task));
            add(found, new Known(nameOf(task, beanName), beanName, task, type, payloadType(beanName, task)));
        });
        for (ListenerTask task : listeners.tasks()) {
            add(
                    found,
                    new Known(
                            nameOf(task, task.source()),
                            task.source(),
                            task,
                            ListenerTask.class,
                            withoutVariables(task.eventType())));
        }
        return found;
    }

    private static String nameOf(DurableTask<?> task, String source) {
        if (!TaskFormat.isName(task.name())) {
            throw new SetupException(
                    "The durable task '" + source + "' has the name '" + task.name() + "'.",
                    "Use 1 to 100 letters, digits, dots, colons, underscores and dashes.");
        }
        return task.name();
    }

    private static void add(Map<String, Known> found, Known task) {
        Known other = found.put(task.name(), task);
        if (other != null) {
            throw new SetupException(
                    "The durable tasks '" + other.source() + "' and '" + task.source() + "' both have the name '"
                            + task.name() + "'.",
                    "Give each its own.");
        }
    }

    /** Checks an event type at start-up, since the code that publishes it may know nothing of this listener. */
    private static void requireStorable(ListenerTask listener, TaskFormat format) {
        ResolvableType type = listener.eventType();
        Optional<String> problem;
        if (type.toClass() == Object.class || type.hasUnresolvableGenerics()) {
            problem = Optional.of("Its type does not say what to read back");
        } else if (ApplicationEvent.class.isAssignableFrom(type.toClass())) {
            problem = Optional.of("The source of an ApplicationEvent cannot be written as JSON");
        } else {
            problem = format.problemOf(withoutVariables(type));
        }
        if (problem.isPresent()) {
            throw new SetupException(
                    "The event " + type + " of the @DurableEventListener " + listener.source() + " cannot be stored. "
                            + problem.get() + ".",
                    "Publish a record of ids and plain values, and listen for exactly that type. A type with"
                            + " subclasses needs @JsonTypeInfo.");
        }
    }

    private ResolvableType payloadType(String beanName, Object task) {
        ResolvableType type = ResolvableType.forClass(DurableTask.class, AopProxyUtils.ultimateTargetClass(task));
        if (type.hasUnresolvableGenerics() && beans.containsBeanDefinition(beanName)) {
            // The class is generic, but its @Bean method may say more.
            type = beans.getMergedBeanDefinition(beanName).getResolvableType().as(DurableTask.class);
        }
        if (type.hasUnresolvableGenerics() || type.getGeneric().resolve() == null) {
            throw new SetupException(
                    "The payload type of the DurableTask bean '" + beanName + "' is not known.",
                    "Name it in the class or the @Bean method, as in DurableTask<Ticket>.");
        }
        return withoutVariables(type.getGeneric());
    }

    /** Fills in the type variables of a task's superclass, since Jackson cannot know what they stand for. */
    private static ResolvableType withoutVariables(ResolvableType type) {
        Class<?> raw = Objects.requireNonNullElse(type.resolve(), Object.class);
        if (!type.hasGenerics() || type.hasUnresolvableGenerics()) {
            return ResolvableType.forClass(raw);
        }
        return ResolvableType.forClassWithGenerics(
                raw,
                Arrays.stream(type.getGenerics())
                        .map(TaskCatalog::withoutVariables)
                        .toArray(ResolvableType[]::new));
    }
}
