package dev.bookend.openapi;

import dev.bookend.flash.Flash;
import dev.bookend.idempotency.internal.KeyDirectory;
import dev.bookend.transaction.internal.TransactionDirectory;
import org.springdoc.core.utils.SpringDocUtils;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Lazy;

/** Tells springdoc about {@link Flash} and about idempotency keys. */
@AutoConfiguration
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass(
        name = {"org.springdoc.core.utils.SpringDocUtils", "org.springframework.web.servlet.DispatcherServlet"})
public final class OpenApiAutoConfiguration {

    OpenApiAutoConfiguration() {}

    /** The bean is lazy, so that it loads nothing while springdoc is switched off and asks for no customizers. */
    @Bean
    @Lazy
    KeyDocumentation bookendKeyDocumentation(
            ObjectProvider<KeyDirectory> keys, ObjectProvider<TransactionDirectory> transactions) {
        // springdoc would take a Flash for a query parameter, and has only this static list of the types that are none.
        SpringDocUtils.getConfig().addRequestWrapperToIgnore(Flash.class);
        return new KeyDocumentation(keys, transactions);
    }
}
