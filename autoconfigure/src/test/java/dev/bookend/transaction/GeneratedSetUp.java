package dev.bookend.transaction;

import dev.bookend.support.TestApp;
import jakarta.persistence.EntityManagerFactory;
import jakarta.servlet.Filter;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.util.ClassUtils;

/** An application in which generated handlers run. */
record GeneratedSetUp(EntryDatabase database, Manager manager, boolean lazy, boolean virtualThreads) {

    static final boolean DURABLE = ClassUtils.isPresent("com.github.kagkarlsson.scheduler.Scheduler", null);

    static Stream<GeneratedSetUp> all(EntryDatabase database) {
        List<Boolean> threads = Runtime.version().feature() >= 21 ? List.of(false, true) : List.of(false);
        return Arrays.stream(Manager.values())
                .flatMap(manager -> Stream.of(true, false)
                        .flatMap(lazy ->
                                threads.stream().map(virtual -> new GeneratedSetUp(database, manager, lazy, virtual))));
    }

    TestApp start() {
        DataAccess access = switch (manager) {
            case JDBC -> DataAccess.JDBC;
            case JPA_OPEN_IN_VIEW -> DataAccess.JPA_OPEN_IN_VIEW;
            case JPA, HIBERNATE -> DataAccess.JPA;
        };
        return access.application(
                        database,
                        Beans.class,
                        GeneratedHandlers.class,
                        CacheTests.Caching.class,
                        CacheTests.Prices.class)
                .customize(application ->
                        application.sources(manager == Manager.HIBERNATE ? HibernateManager.class : Beans.class))
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.lazy-connection", lazy)
                .property("bookend.transaction.inner-lock-timeout", "200ms")
                .property("bookend.max-buffer", "100KB")
                .property("bookend.idempotency.enabled", true)
                .property("bookend.idempotency.initialize-schema", "always")
                .property("bookend.durable.enabled", DURABLE)
                .property("bookend.durable.initialize-schema", "always")
                .property("bookend.durable.auto-startup", false)
                .property("spring.cache.type", "simple")
                .property("spring.threads.virtual.enabled", virtualThreads)
                .start();
    }

    enum Manager {
        JDBC,
        JPA,
        JPA_OPEN_IN_VIEW,
        HIBERNATE
    }

    static class Beans {

        @Bean
        static FaultyDataSource dataSource(Environment environment) {
            return new FaultyDataSource(environment);
        }

        @Bean
        static FilterRegistrationBean<Filter> threadCheck(GeneratedHandlers handlers) {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                try {
                    chain.doFilter(request, response);
                } finally {
                    handlers.dispatchEnded();
                }
            });
            registration.setOrder(Ordered.HIGHEST_PRECEDENCE);
            return registration;
        }
    }

    static class HibernateManager {

        /** The class has moved between Spring 6 and 7. */
        @Bean
        static PlatformTransactionManager transactionManager(EntityManagerFactory factory) throws Exception {
            String moved = "org.springframework.orm.jpa.hibernate.HibernateTransactionManager";
            return (PlatformTransactionManager) Class.forName(
                            ClassUtils.isPresent(moved, null) ? moved : moved.replace("jpa.hibernate", "hibernate5"))
                    .getConstructor(SessionFactory.class)
                    .newInstance(factory);
        }
    }
}
