package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.type.AnnotatedTypeMetadata;
import org.springframework.http.ProblemDetail;
import org.springframework.web.ErrorResponse;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/** Shows the request id to whoever gets an error, so that they can quote it. */
@Configuration(proxyBeanMethods = false)
@Conditional(IdInErrorsConfiguration.OnProperty.class)
class IdInErrorsConfiguration {

    @Bean
    static ErrorPagePostProcessor bookendErrorPagePostProcessor(ObjectProvider<CurrentExchange> current) {
        return new ErrorPagePostProcessor(current);
    }

    @Bean
    WebMvcConfigurer bookendProblemDetailConfigurer(CurrentExchange current) {
        return new WebMvcConfigurer() {
            @Override
            public void addErrorResponseInterceptors(List<ErrorResponse.Interceptor> interceptors) {
                interceptors.add((detail, response) -> addId(detail, current.get()));
            }
        };
    }

    private static void addId(ProblemDetail detail, @Nullable Exchange exchange) {
        if (exchange != null) {
            // The application's own map may be one that cannot be changed.
            Map<String, @Nullable Object> own = detail.getProperties();
            Map<String, @Nullable Object> properties = own != null ? new LinkedHashMap<>(own) : new LinkedHashMap<>();
            properties.put(ErrorPagePostProcessor.KEY, exchange.requestId());
            detail.setProperties(properties);
        }
    }

    /** Binds the switch, so that {@code on} and {@code yes} work too. */
    static class OnProperty implements Condition {

        @Override
        public boolean matches(ConditionContext context, AnnotatedTypeMetadata metadata) {
            return Binder.get(context.getEnvironment())
                    .bind("bookend.request-id.in-errors", Boolean.class)
                    .orElseGet(() -> false);
        }
    }
}
