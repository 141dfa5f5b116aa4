package dev.bookend.test;

import jakarta.servlet.Filter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.servlet.AbstractFilterRegistrationBean;
import org.springframework.boot.web.servlet.ServletContextInitializer;
import org.springframework.boot.web.servlet.ServletContextInitializerBeans;
import org.springframework.context.ApplicationContext;
import org.springframework.test.web.servlet.request.RequestPostProcessor;
import org.springframework.test.web.servlet.setup.ConfigurableMockMvcBuilder;
import org.springframework.test.web.servlet.setup.MockMvcConfigurer;
import org.springframework.test.web.servlet.setup.StandaloneMockMvcBuilder;
import org.springframework.util.Assert;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.web.filter.CompositeFilter;

/**
 * Runs the whole lifecycle in a {@code MockMvc} that a test builds itself. Apply it before any other configurer or
 * filter, since its first filter belongs outside them. The {@code MockMvc} that Spring Boot injects needs nothing.
 *
 * <p>With {@code webAppContextSetup} it uses the application's beans. With {@code standaloneSetup} it makes its own,
 * which {@link #bean} hands out for the controller's constructor.
 */
public final class BookendMockMvc implements MockMvcConfigurer {

    private final Standalone standalone = new Standalone();

    /**
     * Keeps a place at the head of the chain for the outer filters, until the builder reveals its application context.
     */
    private final CompositeFilter head = new CompositeFilter();

    private BookendMockMvc() {}

    /** Returns a configurer for one {@code MockMvc}. */
    public static BookendMockMvc bookend() {
        return new BookendMockMvc();
    }

    /** For {@code standaloneSetup}: adds hooks, listeners, a clock or an id generator. */
    public BookendMockMvc withBeans(Object... beans) {
        standalone.add(List.of(beans));
        return this;
    }

    /** For {@code standaloneSetup}: sets a property such as {@code bookend.cookie.same-site}. */
    public BookendMockMvc withProperty(String name, Object value) {
        standalone.set(name, value);
        return this;
    }

    /** For {@code standaloneSetup}: returns a bean such as {@code Flash}, to build the controller with. */
    public <T> T bean(Class<T> type) {
        return standalone.context().getBean(type);
    }

    @Override
    public void afterConfigurerAdded(ConfigurableMockMvcBuilder<?> builder) {
        builder.addFilters(head);
        if (builder instanceof StandaloneMockMvcBuilder standaloneBuilder) {
            standalone.addInterceptorTo(standaloneBuilder);
        }
    }

    @Override
    public @Nullable RequestPostProcessor beforeMockMvcCreated(
            ConfigurableMockMvcBuilder<?> builder, WebApplicationContext context) {
        ApplicationContext beans = context;
        if (builder instanceof StandaloneMockMvcBuilder) {
            standalone.addRestTo(context);
            beans = standalone.context();
        } else {
            Assert.state(
                    standalone.untouched(),
                    "withBeans, withProperty and bean are for standaloneSetup. With webAppContextSetup, declare"
                            + " and inject beans in the test's application context");
        }
        List<AbstractFilterRegistrationBean<?>> filters = filtersOf(beans);
        Assert.state(
                !filters.isEmpty(),
                "Bookend is not in the test's application context. Use @SpringBootTest or @WebMvcTest");
        List<Filter> outer = new ArrayList<>();
        for (AbstractFilterRegistrationBean<?> registration : filters) {
            Filter filter = Objects.requireNonNull(registration.getFilter());
            if (registration.getOrder() < 0) {
                outer.add(filter);
            } else {
                builder.addFilters(filter);
            }
        }
        head.setFilters(outer);
        return null;
    }

    /** Returns Bookend's among the filters that Boot would give a server, in that order. */
    private static List<AbstractFilterRegistrationBean<?>> filtersOf(ApplicationContext beans) {
        List<AbstractFilterRegistrationBean<?>> filters = new ArrayList<>();
        for (ServletContextInitializer initializer : new ServletContextInitializerBeans(beans)) {
            if (initializer instanceof AbstractFilterRegistrationBean<?> registration
                    && registration.isEnabled()
                    && registration.getFilterName().startsWith("bookend")) {
                filters.add(registration);
            }
        }
        return filters;
    }
}
