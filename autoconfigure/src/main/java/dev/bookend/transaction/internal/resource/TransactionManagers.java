package dev.bookend.transaction.internal.resource;

import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.lifecycle.internal.TestSlice;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.NoSuchBeanDefinitionException;
import org.springframework.beans.factory.NoUniqueBeanDefinitionException;
import org.springframework.beans.factory.annotation.BeanFactoryAnnotationUtils;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.TransactionManagementConfigurer;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.ResourceTransactionManager;

/** Finds a transaction manager as {@code @Transactional} would. */
public final class TransactionManagers {

    /** JTA's manager is known by name, since its class cannot be loaded without the JTA API. */
    private static final String JTA = "org.springframework.transaction.jta.JtaTransactionManager";

    private final Map<PlatformTransactionManager, TransactionResources> known = new ConcurrentHashMap<>();

    private final BeanFactory beans;

    public TransactionManagers(BeanFactory beans) {
        this.beans = beans;
    }

    /** Returns {@code null} only in a test's slice that has no database. */
    public @Nullable TransactionResources find(String qualifier, String handler) {
        try {
            return known.computeIfAbsent(manager(qualifier), manager -> vouchedFor(manager, handler));
        } catch (NoUniqueBeanDefinitionException ex) {
            throw new SetupException(
                    "A request transaction covers " + handler + ", but there are several transaction managers: "
                            + ex.getBeanNamesFound() + ".",
                    "Mark one of them @Primary, or name one with @RequestTransaction(transactionManager = \"...\").");
        } catch (NoSuchBeanDefinitionException ex) {
            if (beans.getBeanProvider(TestSlice.class).getIfAvailable() != null) {
                return null;
            }
            if (!qualifier.isEmpty()) {
                throw new SetupException(
                        "@RequestTransaction on " + handler + " names the transaction manager '" + qualifier
                                + "', but there is no PlatformTransactionManager with that name or qualifier.",
                        "Correct the name, or leave it out to use the primary one.");
            }
            throw new SetupException(
                    "A request transaction covers " + handler + ", but there is no transaction manager.",
                    "Add a database, for example with spring-boot-starter-data-jpa or spring-boot-starter-jdbc and"
                            + " a driver, or set bookend.transaction.enabled=false.");
        }
    }

    /** Refuses a manager that commits several resources, or that hides which one it commits. */
    private static TransactionResources vouchedFor(PlatformTransactionManager manager, String handler) {
        Class<?> type = AopProxyUtils.ultimateTargetClass(manager);
        boolean jta = Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
                .anyMatch(candidate -> candidate.getName().equals(JTA));
        if (jta
                || !(AbstractPlatformTransactionManager.class.isAssignableFrom(type)
                        || ResourceTransactionManager.class.isAssignableFrom(type))) {
            throw new SetupException(
                    "A request transaction covers " + handler + ", but Bookend cannot tell what a "
                            + type.getSimpleName() + " commits, so it could report success for data that was lost.",
                    "Name the manager of one database with @RequestTransaction(transactionManager = \"...\") or make it"
                            + " @Primary. Or set bookend.transaction.enabled=false, and use @Transactional.");
        }
        return new TransactionResources(manager);
    }

    private PlatformTransactionManager manager(String qualifier) {
        if (!qualifier.isEmpty()) {
            return BeanFactoryAnnotationUtils.qualifiedBeanOfType(beans, PlatformTransactionManager.class, qualifier);
        }
        TransactionManagementConfigurer configurer =
                beans.getBeanProvider(TransactionManagementConfigurer.class).getIfUnique();
        return configurer != null
                        && configurer.annotationDrivenTransactionManager() instanceof PlatformTransactionManager chosen
                ? chosen
                : beans.getBean(PlatformTransactionManager.class);
    }
}
