package dev.bookend.lifecycle.internal.config;

import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.ResolvableType;
import org.springframework.core.annotation.Order;
import org.springframework.core.convert.ConversionException;
import org.springframework.util.ClassUtils;
import org.springframework.util.unit.DataSize;

/** Says what to write in place of a bad value. Boot's own analyzer, which comes later, only names the Java types. */
@Order(0)
class BadValueFailureAnalyzer extends AbstractFailureAnalyzer<BindException> {

    private static final ConfigurationPropertyName BOOKEND = ConfigurationPropertyName.of("bookend");

    @Override
    protected @Nullable FailureAnalysis analyze(Throwable rootFailure, BindException failure) {
        if (!BOOKEND.equals(failure.getName()) && !BOOKEND.isAncestorOf(failure.getName())) {
            return null;
        }
        if (findCause(failure, ConversionException.class) != null) {
            return new FailureAnalysis(
                    describe(failure), remedy(failure.getTarget().getType()), failure);
        }
        // What a setter throws is worded as the remedy.
        return NestedExceptionUtils.getRootCause(failure) instanceof IllegalArgumentException refusal
                ? new FailureAnalysis(describe(failure), refusal.getMessage(), failure)
                : null;
    }

    private static String describe(BindException failure) {
        ConfigurationProperty property = failure.getProperty();
        if (property == null) {
            return failure.getName() + " has a value that cannot be used.";
        }
        // A setter's failure bears its bean's name. Of a list, Boot remembers the last entry, not the bad one.
        ConfigurationPropertyName name = property.getName();
        if (name.isLastElementIndexed() && !name.equals(failure.getName())) {
            return name.getParent() + " has an entry that cannot be used.";
        }
        String origin = property.getOrigin() != null ? "%n%n    Origin: %s".formatted(property.getOrigin()) : "";
        return name + " cannot be '" + property.getValue() + "'." + origin;
    }

    private static String remedy(ResolvableType target) {
        if (Map.class.isAssignableFrom(target.toClass())) {
            return "Put names under it, each with keys of its own, such as 'send-mail.attempts: 3' in YAML";
        }
        Class<?> type =
                ClassUtils.resolvePrimitiveIfNecessary((target.hasGenerics() ? target.getGeneric() : target).toClass());
        if (type.isEnum()) {
            return Arrays.stream(type.getEnumConstants())
                    .map(constant -> constant.toString().toLowerCase(Locale.ROOT))
                    .collect(Collectors.joining(", ", "Use one of: ", ""));
        }
        if (type == Boolean.class) {
            return "Use true or false";
        }
        if (type == Integer.class) {
            return "Use a whole number, in digits only";
        }
        if (type == Double.class) {
            return "Use a number such as 0.1, with a point and without a percent sign";
        }
        if (type == Duration.class) {
            return "Use a whole number and a unit, such as 500ms, 30s or 5m, or the ISO form, such as PT1.5S";
        }
        if (type == DataSize.class) {
            return "Use a whole number and a unit in capitals, such as 512KB or 1MB";
        }
        return "Write a list whose entries have keys of their own, such as '- name: SESSION' in YAML";
    }
}
