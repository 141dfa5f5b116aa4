package dev.bookend.transaction.internal.rules;

import dev.bookend.internal.Controllers;
import dev.bookend.lifecycle.internal.PathPatterns;
import dev.bookend.transaction.TransactionProperties;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.BeanWrapper;
import org.springframework.beans.PropertyAccessorFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.core.annotation.MergedAnnotations;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;

/** Warns at start-up of the handlers that a request transaction cannot reach: those of JAX-RS and GraphQL. */
public record UncoveredHandlerCheck(TransactionProperties properties, ListableBeanFactory beans) {

    private static final Logger logger = LoggerFactory.getLogger(UncoveredHandlerCheck.class);

    private static final String JAX_RS = "jakarta.ws.rs.core.Application";

    private static final String GRAPHQL = "org.springframework.graphql.server.webmvc.GraphQlHttpHandler";

    public void warn() {
        boolean global = Boolean.TRUE.equals(properties.enabled());
        List<?> applications = beansOf(JAX_RS);
        if (!applications.isEmpty()
                && (global
                        || applications.stream()
                                .flatMap(UncoveredHandlerCheck::resources)
                                .anyMatch(RequestTransactionUse::annotated))) {
            logger.warn("JAX-RS resources, such as Jersey's, get no request transaction, with or without"
                    + " @RequestTransaction: it covers only Spring MVC. Put @Transactional on them or on their"
                    + " services");
        }
        String path = graphQlPath();
        if (path != null
                && ((global
                                && !PathPatterns.parse(
                                                properties.excludePaths(), "bookend.transaction.exclude-paths", beans)
                                        .matches(path))
                        || Controllers.in(beans).anyMatch(UncoveredHandlerCheck::annotatedForGraphQl))) {
            logger.warn(
                    "GraphQL at {} gets no request transaction, with or without @RequestTransaction, since each field"
                            + " succeeds or fails by itself. Put @Transactional on the mutations or on their services,"
                            + " and add the path to bookend.transaction.exclude-paths to silence this",
                    path);
        }
    }

    /** Where Spring for GraphQL answers, if the application has it. */
    @Nullable
    String graphQlPath() {
        if (beansOf(GRAPHQL).isEmpty()) {
            return null;
        }
        Environment environment = beans.getBean(Environment.class);
        return environment.getProperty(
                "spring.graphql.http.path", environment.getProperty("spring.graphql.path", "/graphql"));
    }

    private static boolean annotatedForGraphQl(Class<?> type) {
        return Controllers.methodsOf(type)
                .anyMatch(method -> (RequestTransactionUse.asks(method) || RequestTransactionUse.asks(type))
                        && MergedAnnotations.from(method, MergedAnnotations.SearchStrategy.TYPE_HIERARCHY)
                                .isPresent("org.springframework.graphql.data.method.annotation.SchemaMapping"));
    }

    private static Stream<Class<?>> resources(Object application) {
        BeanWrapper wrapper = PropertyAccessorFactory.forBeanPropertyAccess(application);
        return Stream.of("classes", "singletons")
                .flatMap(name -> wrapper.getPropertyValue(name) instanceof Set<?> set ? set.stream() : Stream.empty())
                .map(resource -> resource instanceof Class<?> type ? type : resource.getClass());
    }

    private List<?> beansOf(String className) {
        ClassLoader loader = UncoveredHandlerCheck.class.getClassLoader();
        return ClassUtils.isPresent(className, loader)
                ? beans.getBeanProvider(ClassUtils.resolveClassName(className, loader)).stream()
                        .toList()
                : List.of();
    }
}
