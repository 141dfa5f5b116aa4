package dev.bookend.support;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.util.ReflectionUtils;

/** Finds what an object keeps alive by following its fields, so that no test has to wait for the collector. */
public final class ObjectGraph {

    private ObjectGraph() {}

    /** The search stops at loggers and at the application's other beans, which live on whatever the root holds. */
    public static List<Object> heldBy(Object root, ConfigurableApplicationContext context) {
        Set<Object> beans = identities();
        for (String name : context.getBeanFactory().getSingletonNames()) {
            beans.add(context.getBeanFactory().getSingleton(name));
        }
        Set<Object> found = identities();
        Deque<Object> open = new ArrayDeque<>(List.of(root));
        while (!open.isEmpty()) {
            referencesOf(open.pop())
                    .filter(Objects::nonNull)
                    .filter(next -> !beans.contains(next) && !(next instanceof BeanFactory || next instanceof Logger))
                    .filter(found::add)
                    .forEach(open::push);
        }
        return List.copyOf(found);
    }

    /** The JDK's fields are closed to reflection, so its containers are read through their methods. */
    private static Stream<?> referencesOf(Object object) {
        if (object instanceof Object[] array) {
            return Arrays.stream(array);
        }
        if (object.getClass().getModule().isNamed()) {
            if (object instanceof Map<?, ?> map) {
                return Stream.of(map.keySet().toArray(), map.values().toArray());
            }
            if (object instanceof Collection<?> collection) {
                return Arrays.stream(collection.toArray());
            }
            if (object instanceof AtomicReference<?> reference) {
                return Stream.ofNullable(reference.get());
            }
            return object instanceof Optional<?> optional ? optional.stream() : Stream.empty();
        }
        Stream.Builder<Object> values = Stream.builder();
        ReflectionUtils.doWithFields(object.getClass(), field -> values.add(field.get(object)), ObjectGraph::isOpen);
        return values.build();
    }

    private static boolean isOpen(Field field) {
        return !Modifier.isStatic(field.getModifiers()) && !field.getType().isPrimitive() && field.trySetAccessible();
    }

    private static Set<Object> identities() {
        return Collections.newSetFromMap(new IdentityHashMap<>());
    }
}
