package dev.bookend.transaction.internal.flow;

import java.io.Serializable;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import org.springframework.aop.Advisor;
import org.springframework.aop.Pointcut;
import org.springframework.aop.PointcutAdvisor;
import org.springframework.aop.framework.Advised;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.aop.support.StaticMethodMatcherPointcut;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.SmartInstantiationAwareBeanPostProcessor;
import org.springframework.transaction.interceptor.TransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionInterceptor;

/**
 * Puts our advice right beside Spring's transaction interceptor, in each proxy that has one. An advisor bean could not
 * be ordered that closely, and would miss Spring Data's repositories, which build their own proxies. No listener hears
 * of a call that joins a transaction.
 */
public final class ServiceCallPostProcessor implements SmartInstantiationAwareBeanPostProcessor {

    private final ServiceCallBeans beans;

    private final BooleanSupplier inUse;

    public ServiceCallPostProcessor(BeanFactory beans, BooleanSupplier inUse) {
        this.inUse = inUse;
        this.beans = new ServiceCallBeans(beans);
    }

    /** Advises a bean in a circle of references, whose proxy is shown only here. */
    @Override
    public Object getEarlyBeanReference(Object bean, String beanName) {
        return postProcessAfterInitialization(bean, beanName);
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String beanName) {
        for (Object link = bean; link instanceof Advised proxy; link = AopProxyUtils.getSingletonTarget(link)) {
            if (!proxy.isFrozen()) {
                advise(proxy);
            }
        }
        return bean;
    }

    private void advise(Advised proxy) {
        Advisor[] advisors = proxy.getAdvisors();
        if (Arrays.stream(advisors).anyMatch(advisor -> advisor.getAdvice() instanceof ServiceCallInterceptor)) {
            return;
        }
        for (int i = advisors.length - 1; i >= 0; i--) {
            TransactionAttributeSource attributes = advisors[i].getAdvice() instanceof TransactionInterceptor springs
                    ? springs.getTransactionAttributeSource()
                    : null;
            if (attributes != null && inUse.getAsBoolean()) {
                Pointcut pointcut =
                        advisors[i] instanceof PointcutAdvisor limited ? limited.getPointcut() : Pointcut.TRUE;
                proxy.addAdvisor(
                        i + 1, new DefaultPointcutAdvisor(pointcut, new ServiceCallInterceptor(attributes, beans)));
                proxy.addAdvisor(
                        i,
                        new DefaultPointcutAdvisor(
                                new Refusable(attributes), new PropagationAdvice(attributes, beans)));
            }
        }
    }

    private static final class Refusable extends StaticMethodMatcherPointcut implements Serializable {

        private final TransactionAttributeSource attributes;

        Refusable(TransactionAttributeSource attributes) {
            this.attributes = attributes;
        }

        @Override
        public boolean matches(Method method, Class<?> targetClass) {
            return PropagationAdvice.mayBeRefused(attributes.getTransactionAttribute(method, targetClass));
        }
    }
}
