package dev.bookend.idempotency.internal.form;

import dev.bookend.idempotency.Idempotency;
import jakarta.servlet.http.HttpServletRequest;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.web.servlet.support.RequestDataValueProcessor;

/**
 * Adds the hidden field to each form that is posted, beside those of the processor that the application had. A form's
 * action does not say which handler it reaches, so each gets one, and handlers that are not annotated ignore it.
 */
final class FormKeyProcessor implements RequestDataValueProcessor {

    /** The attribute that carries a form's method from the call about its action to the call about its fields. */
    private static final String POSTED = FormKeyProcessor.class.getName() + ".POSTED";

    private final @Nullable RequestDataValueProcessor other;

    private final FormKeys keys;

    @Autowired
    FormKeyProcessor(FormKeys keys) {
        this(null, keys);
    }

    FormKeyProcessor(@Nullable RequestDataValueProcessor other, FormKeys keys) {
        this.other = other;
        this.keys = keys;
    }

    @Override
    public String processAction(HttpServletRequest request, String action, String method) {
        // Thymeleaf passes null for a form without a method.
        request.setAttribute(POSTED, method != null && !method.equalsIgnoreCase("GET"));
        return other != null ? other.processAction(request, action, method) : action;
    }

    @Override
    public @Nullable Map<String, String> getExtraHiddenFields(HttpServletRequest request) {
        Map<String, String> others = other != null ? other.getExtraHiddenFields(request) : null;
        String key = Boolean.TRUE.equals(request.getAttribute(POSTED)) ? keys.forTemplate(request) : null;
        if (key == null) {
            return others;
        }
        Map<String, String> fields = new LinkedHashMap<>(others != null ? others : Map.of());
        fields.put(Idempotency.FIELD, key);
        return fields;
    }

    @Override
    public String processFormFieldValue(HttpServletRequest request, @Nullable String name, String value, String type) {
        return other != null ? other.processFormFieldValue(request, name, value, type) : value;
    }

    @Override
    public String processUrl(HttpServletRequest request, String url) {
        return other != null ? other.processUrl(request, url) : url;
    }
}
