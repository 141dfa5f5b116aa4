package dev.bookend.internal;

import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.function.Predicate;
import org.aopalliance.intercept.MethodInterceptor;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.aop.support.AopUtils;
import org.springframework.aop.support.DefaultPointcutAdvisor;
import org.springframework.aop.support.StaticMethodMatcherPointcut;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** A proxy to put in the place of a bean that the application may inject by its own class. */
public final class BeanProxy {

    private final Object proxy;

    private volatile boolean started;

    public BeanProxy(Object bean, Predicate<Method> methods, MethodInterceptor interceptor) {
        ProxyFactory factory = new ProxyFactory(bean);
        factory.setProxyTargetClass(canBeExtended(bean));
        factory.addAdvisor(new DefaultPointcutAdvisor(
                new StaticMethodMatcherPointcut() {
                    @Override
                    public boolean matches(Method method, Class<?> targetClass) {
                        return methods.test(method);
                    }
                },
                interceptor));
        // A frozen proxy sends every other method straight to the bean.
        factory.setFrozen(true);
        proxy = factory.getProxy();
        copyFields();
    }

    /** Whether a proxy can stand in for this bean everywhere. If not, it has only the bean's interfaces. */
    public static boolean keepsType(Object bean) {
        return bean instanceof Proxy || canBeExtended(bean);
    }

    private static boolean canBeExtended(Object bean) {
        Class<?> type = ClassUtils.getUserClass(bean);
        return !Modifier.isFinal(type.getModifiers())
                && !type.isSealed()
                && !Arrays.stream(type.getDeclaredConstructors())
                        .allMatch(constructor -> Modifier.isPrivate(constructor.getModifiers()))
                && Arrays.stream(type.getMethods())
                        .noneMatch(method ->
                                method.getDeclaringClass() != Object.class && Modifier.isFinal(method.getModifiers()));
    }

    public Object get() {
        return proxy;
    }

    /** Refreshes the proxy's fields once a bean that starts on first use has done so. */
    public void beanStarted() {
        if (!started) {
            started = true;
            copyFields();
        }
    }

    /**
     * Copies the bean's fields to the proxy, where they would be empty. For its gauges and for a checkpoint, Boot reads
     * a field that Hikari sets with the first connection.
     */
    private void copyFields() {
        Object bean = proxy;
        while (bean != null && AopUtils.isAopProxy(bean)) {
            bean = AopProxyUtils.getSingletonTarget(bean);
        }
        if (bean != null && !(bean instanceof Proxy) && bean.getClass().isInstance(proxy)) {
            ReflectionUtils.shallowCopyFieldState(bean, proxy);
        }
    }
}
