package dev.bookend.durable.internal.run;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.run.TaskPolicies.TaskPolicy;
import dev.bookend.lifecycle.internal.SetupException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.core.ResolvableType;

/**
 * The application's {@link DurableTask} beans by name, with their policies. The beans are found late, since they may
 * inject {@code DurableTasks}, which needs this catalog.
 */
public final class TaskCatalog {

    private final ConfigurableListableBeanFactory beans;

    private final TaskPolicies policies;

    private volatile @Nullable Map<String, Known> tasks;

    public TaskCatalog(ConfigurableListableBeanFactory beans, TaskPolicies policies) {
        this.beans = beans;
        this.policies = policies;
    }

    /** A task as the context has it, proxy and all. */
    public record Known(String beanName, DurableTask<Object> task, ResolvableType payloadType) {}

    /**
     * Finds the tasks for good, once all beans exist.
     *
     * @throws SetupException if a bean has a bad name, another's name, or a payload type that is not known
     */
    public void complete() {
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
        // What is found during start-up is not kept: it lacks the tasks that depend on a bean still being created.
        return Objects.requireNonNullElseGet(tasks, this::load).get(name);
    }

    @SuppressWarnings("unchecked")
    private Map<String, Known> load() {
        Map<String, Known> found = new HashMap<>();
        beans.getBeansOfType(DurableTask.class).forEach((beanName, task) -> {
            String name = task.name();
            if (!TaskFormat.isName(name)) {
                throw new SetupException(
                        "The DurableTask bean '" + beanName + "' has the name '" + name + "'.",
                        "Use 1 to 100 letters, digits, dots, colons, underscores and dashes.");
            }
            Known other = found.put(name, new Known(beanName, task, payloadType(beanName, task)));
            if (other != null) {
                throw new SetupException(
                        "The DurableTask beans '" + other.beanName() + "' and '" + beanName + "' both have the name '"
                                + name + "'.",
                        "Give each its own.");
            }
        });
        return found;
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
