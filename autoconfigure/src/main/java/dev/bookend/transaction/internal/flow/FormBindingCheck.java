package dev.bookend.transaction.internal.flow;

import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.core.MethodParameter;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.method.annotation.ModelFactory;

/** Warns of a form that is bound onto an entity which only the request transaction keeps managed. */
final class FormBindingCheck {

    /** The names of the binders so far. Only the first of a name is a form's: Spring makes more after the handler. */
    private final Set<String> seen = new HashSet<>();

    void check(WebDataBinder binder, Object handler, @Nullable SharedTransaction transaction) {
        Object target = binder.getTarget();
        if (seen.add(binder.getObjectName())
                && target != null
                && transaction != null
                && transaction.entities().keepsManaged(target)
                && handler instanceof HandlerMethod method
                && Arrays.stream(method.getMethodParameters())
                        .anyMatch(parameter -> binds(parameter, binder.getObjectName(), target))) {
            transaction.warnOnce("binds a form to a managed entity, because it was loaded in the request transaction."
                    + " Loading it again gives the same, changed object, and the change is saved even"
                    + " without a call to save. Bind to a class of the form's own, or take the handler"
                    + " out with @RequestTransaction(enabled = false)");
        }
    }

    private static boolean binds(MethodParameter parameter, String name, Object target) {
        ModelAttribute annotation = parameter.getParameterAnnotation(ModelAttribute.class);
        boolean form = annotation != null
                ? annotation.binding()
                : !parameter.hasParameterAnnotation(PathVariable.class)
                        && !parameter.hasParameterAnnotation(RequestParam.class);
        return form
                && parameter.getParameterType().isInstance(target)
                && ModelFactory.getNameForParameter(parameter).equals(name);
    }
}
