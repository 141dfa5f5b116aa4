package dev.bookend.test;

import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.transaction.internal.TransactionDirectory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Supports any {@code MockMvc} that a test builds. It needs spring-test, so it is absent outside tests. */
@AutoConfiguration(after = LifecycleAutoConfiguration.class)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass(
        name = {"org.springframework.test.web.servlet.MockMvc", "org.springframework.web.servlet.DispatcherServlet"})
public final class MockMvcSupportAutoConfiguration {

    MockMvcSupportAutoConfiguration() {}

    @Bean
    LastRequest bookendLastRequest() {
        return new LastRequest();
    }

    @Bean
    MappedInterceptor bookendMissingFiltersCheck(ObjectProvider<TransactionDirectory> transactions) {
        return new MappedInterceptor(null, new MissingFiltersCheck(transactions));
    }
}
