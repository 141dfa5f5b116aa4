package dev.bookend.transaction;

import dev.bookend.lifecycle.internal.SetupException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.util.ClassUtils;
import org.springframework.web.method.HandlerMethod;

/** Works out a handler's {@link Plan} from its annotations and the properties. */
final class Planner {

    private final TransactionProperties properties;

    private final Databases databases;

    Planner(TransactionProperties properties, Databases databases) {
        this.properties = properties;
        this.databases = databases;
    }

    boolean coversUnannotated() {
        return Boolean.TRUE.equals(properties.getEnabled())
                && !properties.getMethods().isEmpty();
    }

    /** Whether the handler is covered by {@code bookend.transaction.enabled} alone, if at all. */
    static boolean unannotated(HandlerMethod handler) {
        return !handler.hasMethodAnnotation(RequestTransaction.class) && onController(handler) == null;
    }

    @Nullable
    Plan plan(HandlerMethod handler) {
        Class<?> controller = handler.getBeanType();
        String name = controller.getSimpleName() + "#" + handler.getMethod().getName();
        RequestTransaction onController = onController(handler);
        if (onController != null && (onController.attempts() != 1 || onController.retryFor().length > 0)) {
            throw new SetupException(
                    "@RequestTransaction on " + controller.getName() + " asks for retries.",
                    "A retry repeats a handler's outside effects too. Move attempts and retryFor to each handler"
                            + " that is safe to repeat.");
        }
        RequestTransaction onHandler = handler.getMethodAnnotation(RequestTransaction.class);
        if (onHandler != null) {
            return plan(name, onHandler, List.of());
        }
        if (onController != null && onController.readOnly()) {
            return plan(name, onController, List.of());
        }
        if (onController != null) {
            return properties.getMethods().isEmpty() ? null : plan(name, onController, properties.getMethods());
        }
        return isSprings(controller) ? null : planUnannotated(name);
    }

    @Nullable
    Plan planUnannotated(String name) {
        Database database = coversUnannotated() ? databases.find("", name) : null;
        return database != null
                ? new Plan(database, definition(name), properties.getMethods(), false, 1, List.of())
                : null;
    }

    private @Nullable Plan plan(String name, RequestTransaction annotation, List<String> methods) {
        if (!annotation.enabled()) {
            return null;
        }
        if (annotation.attempts() < 1 || (annotation.attempts() == 1 && annotation.retryFor().length > 0)) {
            throw new SetupException(
                    "@RequestTransaction on " + name + " has attempts = " + annotation.attempts() + ".",
                    "The first run counts as an attempt. Use 1 for no retry, and at least 2 with retryFor.");
        }
        Database database = databases.find(annotation.transactionManager(), name);
        if (database == null) {
            return null;
        }
        DefaultTransactionDefinition definition = definition(name);
        definition.setReadOnly(annotation.readOnly());
        definition.setIsolationLevel(annotation.isolation().value());
        return new Plan(database, definition, methods, true, annotation.attempts(), List.of(annotation.retryFor()));
    }

    private DefaultTransactionDefinition definition(String name) {
        DefaultTransactionDefinition definition = new DefaultTransactionDefinition();
        definition.setName(name);
        Duration timeout = properties.getTimeout();
        if (timeout != null) {
            definition.setTimeout((int) timeout.plusNanos(999_999_999).toSeconds());
        }
        return definition;
    }

    private static @Nullable RequestTransaction onController(HandlerMethod handler) {
        return AnnotatedElementUtils.findMergedAnnotation(handler.getBeanType(), RequestTransaction.class);
    }

    /** Actuator, the answer to OPTIONS, and any error controller: by name, since that interface moved in Boot 4. */
    private static boolean isSprings(Class<?> controller) {
        return controller.getName().startsWith("org.springframework.boot.")
                || controller.getName().startsWith("org.springframework.web.servlet.")
                || ClassUtils.getAllInterfacesForClassAsSet(controller).stream()
                        .map(Class::getName)
                        .anyMatch(name ->
                                name.startsWith("org.springframework.boot.") && name.endsWith(".ErrorController"));
    }
}
