package dev.bookend.transaction.internal.rules;

import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.TransactionProperties;
import dev.bookend.transaction.internal.ImpliesRequestTransaction;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.resource.TransactionManagers;
import dev.bookend.transaction.internal.resource.TransactionResources;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.core.annotation.MergedAnnotation;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.annotation.MergedAnnotations.SearchStrategy;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.util.Assert;
import org.springframework.util.ClassUtils;
import org.springframework.web.method.HandlerMethod;

/** Works out a handler's {@link HandlerTransactionAttribute} from its annotations and the properties. */
record HandlerTransactionAttributeParser(
        TransactionProperties properties,
        TransactionManagers managers,
        @Nullable TransactionParticipant participant) {

    private static final RequestTransaction DEFAULTS =
            MergedAnnotation.of(RequestTransaction.class).synthesize();

    boolean coversUnannotated() {
        return Boolean.TRUE.equals(properties.enabled())
                && !properties.methods().isEmpty();
    }

    /** Whether the handler is covered by {@code bookend.transaction.enabled} alone, if at all. */
    static boolean unannotated(HandlerMethod handler) {
        return !handler.hasMethodAnnotation(RequestTransaction.class)
                && onController(handler) == null
                && implying(handler) == null
                && !impliedByController(handler);
    }

    @Nullable
    HandlerTransactionAttribute parse(HandlerMethod handler) {
        HandlerTransactionAttribute attribute = parseAnnotations(handler);
        Class<?> implying = implying(handler);
        if (implying != null && (attribute != null ? attribute.readOnly() : optsOut(handler))) {
            throw new SetupException(
                    "@" + implying.getSimpleName() + " on " + handler.getShortLogMessage()
                            + " needs a transaction that can write, but @RequestTransaction makes it read-only or"
                            + " switches it off.",
                    "Give that handler a plain @RequestTransaction of its own, or remove @" + implying.getSimpleName()
                            + ".");
        }
        return announce(handler, attribute);
    }

    @Nullable
    HandlerTransactionAttribute parseFunctional(String name) {
        return announce(null, parseUnannotated(name));
    }

    private @Nullable HandlerTransactionAttribute announce(
            @Nullable HandlerMethod handler, @Nullable HandlerTransactionAttribute attribute) {
        if (participant != null && attribute != null && !attribute.readOnly()) {
            participant.handlerCovered(handler, attribute.handler(), attribute.resources());
        }
        return attribute;
    }

    private @Nullable HandlerTransactionAttribute parseAnnotations(HandlerMethod handler) {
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
            return parse(name, onHandler, List.of(), /* annotated= */ true);
        }
        RequestTransaction inherited = onController != null ? onController : DEFAULTS;
        if (inherited.readOnly() || implying(handler) != null) {
            return parse(name, inherited, List.of(), /* annotated= */ true);
        }
        if (onController != null || impliedByController(handler)) {
            List<String> methods = properties.methods();
            return methods.isEmpty() ? null : parse(name, inherited, methods, /* annotated= */ true);
        }
        return isSprings(controller) ? null : parseUnannotated(name);
    }

    private @Nullable HandlerTransactionAttribute parseUnannotated(String name) {
        return coversUnannotated() ? parse(name, DEFAULTS, properties.methods(), /* annotated= */ false) : null;
    }

    private @Nullable HandlerTransactionAttribute parse(
            String name, RequestTransaction annotation, List<String> methods, boolean annotated) {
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
        return new HandlerTransactionAttribute(
                resources,
                definition(name, annotation),
                methods,
                annotated,
                annotation.attempts(),
                List.of(annotation.retryFor()),
                deadline(name, annotation.deadline()));
    }

    private @Nullable Duration deadline(String name, String text) {
        if (text.isEmpty()) {
            return properties.deadline();
        }
        try {
            Duration deadline = DurationStyle.detectAndParse(text.strip(), ChronoUnit.SECONDS);
            Assert.isTrue(deadline.toMillis() > 0 && deadline.toDays() <= 365, "It is out of range");
            return deadline;
        } catch (IllegalArgumentException | ArithmeticException ex) {
            throw new SetupException(
                    "@RequestTransaction on " + name + " has deadline = \"" + text + "\".",
                    "Use a positive time such as 500ms or 10s.",
                    ex);
        }
    }

    private DefaultTransactionDefinition definition(String name, RequestTransaction annotation) {
        DefaultTransactionDefinition definition = new DefaultTransactionDefinition();
        definition.setName(name);
        definition.setReadOnly(annotation.readOnly());
        definition.setIsolationLevel(annotation.isolation().value());
        Duration timeout = properties.timeout();
        if (timeout != null) {
            definition.setTimeout((int) timeout.plusNanos(999_999_999).toSeconds());
        }
        return definition;
    }

    private static @Nullable RequestTransaction onController(HandlerMethod handler) {
        return AnnotatedElementUtils.findMergedAnnotation(handler.getBeanType(), RequestTransaction.class);
    }

    /** The handler's own annotation that brings a transaction along, if it has one. */
    private static @Nullable Class<?> implying(HandlerMethod handler) {
        MergedAnnotation<?> marker = MergedAnnotations.from(handler.getMethod(), SearchStrategy.TYPE_HIERARCHY)
                .get(ImpliesRequestTransaction.class);
        return marker.isPresent() ? marker.getRoot().getType() : null;
    }

    private static boolean impliedByController(HandlerMethod handler) {
        return AnnotatedElementUtils.hasAnnotation(handler.getBeanType(), ImpliesRequestTransaction.class);
    }

    private static boolean optsOut(HandlerMethod handler) {
        RequestTransaction own = handler.getMethodAnnotation(RequestTransaction.class);
        RequestTransaction nearest = own != null ? own : onController(handler);
        return nearest != null && !nearest.enabled();
    }

    /** Whether this is Actuator, the answer to OPTIONS, or an error controller, whose interface moved in Boot 4. */
    private static boolean isSprings(Class<?> controller) {
        return controller.getName().startsWith("org.springframework.boot.")
                || controller.getName().startsWith("org.springframework.web.servlet.")
                || ClassUtils.getAllInterfacesForClassAsSet(controller).stream()
                        .map(Class::getName)
                        .anyMatch(name ->
                                name.startsWith("org.springframework.boot.") && name.endsWith(".ErrorController"));
    }
}
