package dev.bookend.idempotency.internal.form;

import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.beans.factory.support.BeanDefinitionRegistry;
import org.springframework.beans.factory.support.BeanDefinitionRegistryPostProcessor;
import org.springframework.beans.factory.support.RootBeanDefinition;
import org.springframework.web.servlet.support.RequestContextUtils;
import org.springframework.web.servlet.support.RequestDataValueProcessor;

/**
 * Makes a {@link FormKeyProcessor} the application's one {@link RequestDataValueProcessor}. Spring Security declares
 * that bean without backing off, so no condition would do.
 */
public record FormKeyInstaller(ObjectProvider<FormKeys> keys)
        implements BeanDefinitionRegistryPostProcessor, BeanPostProcessor {

    private static final String NAME = RequestContextUtils.REQUEST_DATA_VALUE_PROCESSOR_BEAN_NAME;

    @Override
    public void postProcessBeanDefinitionRegistry(BeanDefinitionRegistry registry) {
        if (!registry.containsBeanDefinition(NAME)) {
            registry.registerBeanDefinition(NAME, new RootBeanDefinition(FormKeyProcessor.class));
        }
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        return beanName.equals(NAME)
                        && bean instanceof RequestDataValueProcessor other
                        && !(bean instanceof FormKeyProcessor)
                ? new FormKeyProcessor(other, keys.getObject())
                : bean;
    }
}
