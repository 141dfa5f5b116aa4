package dev.bookend.transaction.internal.rules;

import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.TransactionProperties;
import dev.bookend.transaction.internal.resource.TransactionManagers;
import dev.bookend.transaction.internal.resource.TransactionResources;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.util.ClassUtils;
import org.springframework.web.method.HandlerMethod;

/** Works out a handler's {@link HandlerTransactionAttribute} from its annotations and the properties. */
record HandlerTransactionAttributeParser(TransactionProperties properties, TransactionManagers managers) {

    boolean coversUnannotated() {
        return Boolean.TRUE.equals(properties.getEnabled())
                && !properties.getMethods().isEmpty();
    }

    /** Whether the handler is covered by {@code bookend.transaction.enabled} alone, if at all. */
    static boolean unannotated(HandlerMethod handler) {
        return !handler.hasMethodAnnotation(RequestTransaction.class) && onController(handler) == null;
    }

    @Nullable
    HandlerTransactionAttribute parse(HandlerMethod handler) {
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
            return parse(name, onHandler, List.of());
        }
        if (onController != null && onController.readOnly()) {
            return parse(name, onController, List.of());
        }
        if (onController != null) {
            return properties.getMethods().isEmpty() ? null : parse(name, onController, properties.getMethods());
        }
        return isSprings(controller) ? null : parseUnannotated(name);
    }

    @Nullable
    HandlerTransactionAttribute parseUnannotated(String name) {
        TransactionResources resources = coversUnannotated() ? managers.find("", name) : null;
        return resources != null
                ? new HandlerTransactionAttribute(
                        resources, definition(name), properties.getMethods(), false, 1, List.of())
                : null;
    }

    private @Nullable HandlerTransactionAttribute parse(
            String name, RequestTransaction annotation, List<String> methods) {
        if (!annotation.enabled()) {
            return null;
        }
        if (annotation.attempts() < 1 || (annotation.attempts() == 1 && annotation.retryFor().length > 0)) {
            throw new SetupException(
                    "@RequestTransaction on " + name + " has attempts = " + annotation.attempts() + ".",
                    "The first run counts as an attempt. Use 1 for no retry, and at least 2 with retryFor.");
        }
        TransactionResources resources = managers.find(annotation.transactionManager(), name);
        if (resources == null) {
            return null;
        }
        DefaultTransactionDefinition definition = definition(name);
        definition.setReadOnly(annotation.readOnly());
        definition.setIsolationLevel(annotation.isolation().value());
        return new HandlerTransactionAttribute(
                resources, definition, methods, true, annotation.attempts(), List.of(annotation.retryFor()));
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
