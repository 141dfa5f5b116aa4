package dev.bookend.lifecycle.internal;

import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactoryUtils;
import org.springframework.core.annotation.AnnotationAwareOrderComparator;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.HandlerExceptionResolver;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.RequestToViewNameTranslator;
import org.springframework.web.servlet.View;
import org.springframework.web.servlet.ViewResolver;
import org.springframework.web.servlet.support.RequestContextUtils;

/**
 * Runs the application's own exception handling where {@link DispatcherServlet} would not. That servlet swallows an
 * exception that comes after the view, and one thrown from a filter would reach only the error page.
 */
public final class ExceptionResolvers {

    private ExceptionResolvers() {}

    /** Asks each of the application's resolvers in turn, and skips the lifecycle's own. */
    public static @Nullable ModelAndView resolve(
            HttpServletRequest request, HttpServletResponse response, @Nullable Object handler, Exception exception) {
        request.removeAttribute(HandlerMapping.PRODUCIBLE_MEDIA_TYPES_ATTRIBUTE);
        request.removeAttribute(View.RESPONSE_STATUS_ATTRIBUTE);
        for (HandlerExceptionResolver resolver : beans(request, HandlerExceptionResolver.class)) {
            ModelAndView resolved =
                    resolver instanceof Own ? null : resolver.resolveException(request, response, handler, exception);
            if (resolved != null) {
                return resolved;
            }
        }
        return null;
    }

    /** Resolves the exception and renders the result. Returns {@code false} if nothing handles it. */
    public static boolean answer(
            HttpServletRequest request, HttpServletResponse response, Object handler, Exception exception)
            throws Exception {
        ModelAndView resolved = resolve(request, response, handler, exception);
        if (resolved == null) {
            return false;
        }
        request.setAttribute(DispatcherServlet.EXCEPTION_ATTRIBUTE, exception);
        if (!resolved.isEmpty()) {
            Locale locale = RequestContextUtils.getLocale(request);
            response.setLocale(locale);
            View view = resolved.getView() != null ? resolved.getView() : view(request, resolved.getViewName(), locale);
            HttpStatusCode status = resolved.getStatus();
            if (status != null) {
                request.setAttribute(View.RESPONSE_STATUS_ATTRIBUTE, status);
                response.setStatus(status.value());
            }
            view.render(resolved.getModel(), request, response);
        }
        return true;
    }

    private static View view(HttpServletRequest request, @Nullable String viewName, Locale locale) throws Exception {
        String name = viewName;
        for (RequestToViewNameTranslator translator : beans(request, RequestToViewNameTranslator.class)) {
            name = name != null ? name : translator.getViewName(request);
        }
        for (ViewResolver resolver : beans(request, ViewResolver.class)) {
            View view = name != null ? resolver.resolveViewName(name, locale) : null;
            if (view != null) {
                return view;
            }
        }
        throw new ServletException("No view is named '" + name + "', which an exception handler asked for");
    }

    /** Finds beans in the context of the servlet that is handling this request, as that servlet does. */
    private static <T> List<T> beans(HttpServletRequest request, Class<T> type) {
        WebApplicationContext context = RequestContextUtils.findWebApplicationContext(request);
        if (context == null) {
            return List.of();
        }
        List<T> beans = new ArrayList<>(BeanFactoryUtils.beansOfTypeIncludingAncestors(context, type, true, false)
                .values());
        AnnotationAwareOrderComparator.sort(beans);
        return beans;
    }

    /** Marks the lifecycle's resolver. */
    public interface Own extends HandlerExceptionResolver {}
}
