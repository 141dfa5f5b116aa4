package dev.bookend.lifecycle.internal.web;

import dev.bookend.internal.BeanProxy;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.aopalliance.intercept.MethodInvocation;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.util.ClassUtils;
import org.springframework.web.servlet.View;

/**
 * Adds the request id to the error attributes, Boot's or the application's, and to Boot's default error page. It goes
 * by names, since these types have one package in Boot 3 and another in Boot 4.
 */
record ErrorPagePostProcessor(ObjectProvider<CurrentExchange> current) implements BeanPostProcessor {

    static final String KEY = "requestId";

    private static final Set<String> ERROR_ATTRIBUTES = Set.of(
            "org.springframework.boot.webmvc.error.ErrorAttributes",
            "org.springframework.boot.web.servlet.error.ErrorAttributes");

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        if (bean instanceof View page && bean.getClass().getName().endsWith(".ErrorMvcAutoConfiguration$StaticView")) {
            return new DefaultPage(page);
        }
        if (ClassUtils.getAllInterfacesAsSet(bean).stream()
                .anyMatch(type -> ERROR_ATTRIBUTES.contains(type.getName()))) {
            return new BeanProxy(bean, method -> method.getName().equals("getErrorAttributes"), this::addId).get();
        }
        return bean;
    }

    private @Nullable Object addId(MethodInvocation call) throws Throwable {
        Object result = call.proceed();
        Exchange exchange = current.getObject().get();
        if (exchange == null || !(result instanceof Map<?, ?> attributes)) {
            return result;
        }
        Map<Object, Object> withId = new LinkedHashMap<>(attributes);
        withId.put(KEY, exchange.requestId());
        return withId;
    }

    /** Boot's page shows only the attributes that it knows, so the id goes where it shows the message. */
    private record DefaultPage(View page) implements View {

        @Override
        public @Nullable String getContentType() {
            return page.getContentType();
        }

        @Override
        public void render(@Nullable Map<String, ?> model, HttpServletRequest request, HttpServletResponse response)
                throws Exception {
            Map<String, @Nullable Object> shown = model != null ? new LinkedHashMap<>(model) : new LinkedHashMap<>();
            Object id = shown.get(KEY);
            Object message = shown.get("message");
            if (id != null && !response.isCommitted()) {
                shown.put("message", message != null ? message + " (request id: " + id + ")" : "Request id: " + id);
            }
            page.render(shown, request, response);
        }
    }
}
