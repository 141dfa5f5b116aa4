package dev.bookend.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.afterresponse.AfterResponseProperties;
import dev.bookend.cookie.CookieAutoConfiguration;
import dev.bookend.cookie.CookieProperties;
import dev.bookend.durable.DurableAutoConfiguration;
import dev.bookend.durable.DurableProperties;
import dev.bookend.flash.FlashAutoConfiguration;
import dev.bookend.flash.FlashProperties;
import dev.bookend.idempotency.IdempotencyAutoConfiguration;
import dev.bookend.idempotency.IdempotencyProperties;
import dev.bookend.inbox.InboxAutoConfiguration;
import dev.bookend.inbox.InboxProperties;
import dev.bookend.lifecycle.BookendProperties;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.config.PropertyCheckAutoConfiguration;
import dev.bookend.sql.SqlAutoConfiguration;
import dev.bookend.sql.SqlProperties;
import dev.bookend.support.Logs;
import dev.bookend.timing.TimingAutoConfiguration;
import dev.bookend.timing.TimingProperties;
import dev.bookend.transaction.RequestTransactionAutoConfiguration;
import dev.bookend.transaction.TransactionProperties;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.BeanWrapperImpl;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.EnableConfigurationProperties;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Import;
import org.springframework.core.env.StandardEnvironment;
import org.springframework.core.env.SystemEnvironmentPropertySource;

/** Starts small applications, whose environment variables the test chooses. */
final class Startup {

    private Startup() {}

    static Result withArguments(String... arguments) {
        return run(OnlyProperties.class, Map.of(), arguments);
    }

    static Result withVariables(Map<String, Object> variables) {
        return run(OnlyProperties.class, variables);
    }

    static Result withFile(Path file, String content) throws IOException {
        Files.writeString(file, content);
        return withArguments("--spring.config.location=" + file.toUri());
    }

    static Result run(Class<?> source, Map<String, Object> variables, String... arguments) {
        StandardEnvironment environment = new StandardEnvironment();
        String name = StandardEnvironment.SYSTEM_ENVIRONMENT_PROPERTY_SOURCE_NAME;
        environment.getPropertySources().replace(name, new SystemEnvironmentPropertySource(name, variables));
        SpringApplicationBuilder application = new SpringApplicationBuilder(source)
                .web(WebApplicationType.NONE)
                .environment(environment)
                .bannerMode(Banner.Mode.OFF)
                .registerShutdownHook(false);
        try (Logs logs = Logs.collect();
                ConfigurableApplicationContext context = application.run(arguments)) {
            return new Result(
                    new TreeMap<>(context.getBeansWithAnnotation(ConfigurationProperties.class)), logs.warnings());
        }
    }

    /** What Boot prints about a start-up that must fail. */
    static String failureAnalysis(ThrowingCallable start) {
        try (Logs logs = Logs.collect()) {
            assertThatRuntimeException().isThrownBy(start);
            List<ILoggingEvent> reports =
                    logs.events(event -> event.getLoggerName().endsWith("FailureAnalysisReporter"));
            assertThat(reports).hasSize(1);
            return reports.get(0).getFormattedMessage();
        }
    }

    record Result(Map<String, Object> beans, List<String> warnings) {

        /** What the application sees for a property. */
        Object value(String name) {
            for (Object bean : beans.values()) {
                String prefix = bean.getClass()
                                .getAnnotation(ConfigurationProperties.class)
                                .value() + ".";
                String path = name.startsWith(prefix) ? camelCase(name.substring(prefix.length())) : "none";
                BeanWrapper wrapper = new BeanWrapperImpl(bean);
                if (wrapper.isReadableProperty(path)) {
                    return wrapper.getPropertyValue(path);
                }
            }
            throw new AssertionError("No bean has " + name);
        }
    }

    static String camelCase(String key) {
        return Pattern.compile("-([a-z])")
                .matcher(key)
                .replaceAll(dash -> dash.group(1).toUpperCase(Locale.ROOT));
    }

    /** Binds any values, even those that would need a database. */
    @EnableConfigurationProperties({
        BookendProperties.class,
        TimingProperties.class,
        AfterResponseProperties.class,
        TransactionProperties.class,
        CookieProperties.class,
        FlashProperties.class,
        IdempotencyProperties.class,
        InboxProperties.class,
        DurableProperties.class,
        SqlProperties.class
    })
    @Import(PropertyCheckAutoConfiguration.class)
    static class OnlyProperties {}

    @ImportAutoConfiguration({
        LifecycleAutoConfiguration.class,
        TimingAutoConfiguration.class,
        AfterResponseAutoConfiguration.class,
        RequestTransactionAutoConfiguration.class,
        CookieAutoConfiguration.class,
        FlashAutoConfiguration.class,
        IdempotencyAutoConfiguration.class,
        InboxAutoConfiguration.class,
        DurableAutoConfiguration.class,
        SqlAutoConfiguration.class,
        PropertyCheckAutoConfiguration.class
    })
    static class OnlyBookend {}
}
