package dev.bookend.lifecycle.internal.config;

import dev.bookend.internal.BadValueException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.BindException;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.ResolvableType;
import org.springframework.core.annotation.Order;
import org.springframework.core.convert.ConversionException;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;
import org.springframework.util.unit.DataSize;

/** Says what to write in place of a bad value. Boot's own analyzer, which comes later, only names the Java types. */
@Order(0)
class BadValueFailureAnalyzer extends AbstractFailureAnalyzer<BindException> {

    private static final ConfigurationPropertyName BOOKEND = ConfigurationPropertyName.of("bookend");

    private final Environment environment;

    BadValueFailureAnalyzer(Environment environment) {
        this.environment = environment;
    }

    @Override
    protected @Nullable FailureAnalysis analyze(Throwable rootFailure, BindException failure) {
        if (!BOOKEND.equals(failure.getName()) && !BOOKEND.isAncestorOf(failure.getName())) {
            return null;
        }
        if (findCause(failure, ConversionException.class) != null) {
            return new FailureAnalysis(
                    describe(failure), remedy(failure.getTarget().getType()), failure);
        }
        Throwable cause = NestedExceptionUtils.getRootCause(failure);
        if (cause instanceof BadValueException refusal) {
            return new FailureAnalysis(
                    describe(failure.getName().append(refusal.key())), refusal.getMessage(), failure);
        }
        // What a record throws for a combination of values is worded as the remedy too.
        return cause instanceof IllegalArgumentException
                ? new FailureAnalysis(describe(failure), cause.getMessage(), failure)
                : null;
    }

    private static String describe(BindException failure) {
        ConfigurationProperty property = failure.getProperty();
        return property != null ? describe(property) : failure.getName() + " has a value that cannot be used.";
    }

    /** Finds the value in the first source that has it, as Boot did. A list may be there entry by entry. */
    private String describe(ConfigurationPropertyName name) {
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
            ConfigurationProperty property = source.getConfigurationProperty(name);
            if (property != null) {
                return describe(property);
            }
            if (source.getConfigurationProperty(name.append("[0]")) != null) {
                break;
            }
        }
        return name + " has an entry that cannot be used.";
    }

    private static String describe(ConfigurationProperty property) {
        String origin = property.getOrigin() != null ? "%n%n    Origin: %s".formatted(property.getOrigin()) : "";
        return property.getName() + " cannot be '" + property.getValue() + "'." + origin;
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
