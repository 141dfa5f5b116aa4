package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.ServletRequest;
import jakarta.servlet.http.HttpServletRequest;
import java.io.InputStream;
import java.io.Reader;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.springframework.core.MethodParameter;
import org.springframework.http.HttpEntity;
import org.springframework.http.MediaType;
import org.springframework.util.StringUtils;
import org.springframework.validation.Errors;
import org.springframework.web.bind.annotation.ModelAttribute;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.context.request.WebRequest;
import org.springframework.web.method.HandlerMethod;

/** How a handler reads a posted form. A container gives it as parameters or as bytes, whichever is asked for first. */
public enum FormUse {
    /** The request is not a posted form. */
    NONE,
    PARAMETERS,
    BYTES,
    /** The handler's signature does not tell, as when it takes the request itself. */
    EITHER;

    public static FormUse of(HttpServletRequest request, Object handler) {
        if (!request.getMethod().equals("POST")
                || !StringUtils.startsWithIgnoreCase(
                        request.getContentType(), MediaType.APPLICATION_FORM_URLENCODED_VALUE)) {
            return NONE;
        }
        List<MethodParameter> arguments =
                handler instanceof HandlerMethod method ? Arrays.asList(method.getMethodParameters()) : List.of();
        Predicate<Predicate<MethodParameter>> has = kind -> arguments.stream().anyMatch(kind);
        // For @RequestBody, Spring rebuilds a form from its parameters, unless those include a query.
        if (has.test(argument -> is(argument, InputStream.class, Reader.class))
                || (has.test(FormUse::isConvertedBody) && request.getQueryString() != null)) {
            return BYTES;
        }
        boolean takesRequest = has.test(argument -> is(argument, ServletRequest.class, WebRequest.class));
        return !takesRequest && has.test(FormUse::comesFromParameters) ? PARAMETERS : EITHER;
    }

    private static boolean isConvertedBody(MethodParameter argument) {
        return argument.hasParameterAnnotation(RequestBody.class) || is(argument, HttpEntity.class);
    }

    /** Spring binds an argument without annotations, unless it has one of the framework's types, such as Model. */
    private static boolean comesFromParameters(MethodParameter argument) {
        return argument.hasParameterAnnotation(RequestParam.class)
                || argument.hasParameterAnnotation(ModelAttribute.class)
                || is(argument, Errors.class)
                || isConvertedBody(argument)
                || !(argument.hasParameterAnnotations()
                        || argument.getParameterType().isInterface());
    }

    private static boolean is(MethodParameter argument, Class<?>... types) {
        return Stream.of(types).anyMatch(type -> type.isAssignableFrom(argument.getParameterType()));
    }
}
