package dev.bookend.flash;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.core.MethodParameter;
import org.springframework.web.bind.support.WebDataBinderFactory;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/**
 * Hands {@link Flash} to handlers and views. It does so with the feature off too, or handlers and views would break.
 */
record FlashExposure(Flash flash) implements Feature, HandlerMethodArgumentResolver, WebMvcConfigurer {

    /**
     * Exposes the messages as a request attribute. A model attribute would miss the views of exception handlers, and
     * end up in JSON and in redirects. It is set this early because a 405 gets a view without having had a handler.
     */
    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        request.setAttribute("bookendFlash", flash);
    }

    @Override
    public void addArgumentResolvers(List<HandlerMethodArgumentResolver> resolvers) {
        resolvers.add(this);
    }

    @Override
    public boolean supportsParameter(MethodParameter parameter) {
        return parameter.getParameterType() == Flash.class;
    }

    @Override
    public Flash resolveArgument(
            MethodParameter parameter,
            @Nullable ModelAndViewContainer container,
            NativeWebRequest request,
            @Nullable WebDataBinderFactory binderFactory) {
        return flash;
    }
}
