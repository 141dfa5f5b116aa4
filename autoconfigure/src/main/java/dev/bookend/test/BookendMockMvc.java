package dev.bookend.test;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.ApplicationContext;
import org.springframework.test.web.servlet.request.RequestPostProcessor;
import org.springframework.test.web.servlet.setup.ConfigurableMockMvcBuilder;
import org.springframework.test.web.servlet.setup.MockMvcConfigurer;
import org.springframework.test.web.servlet.setup.StandaloneMockMvcBuilder;
import org.springframework.util.Assert;
import org.springframework.web.context.WebApplicationContext;

/**
 * Runs the whole lifecycle in a {@code MockMvc} that a test builds itself. Apply it before any other configurer or
 * filter, since its first filter belongs outside them. The {@code MockMvc} that Spring Boot injects needs nothing.
 *
 * <p>With {@code webAppContextSetup} it uses the application's beans. With {@code standaloneSetup} it makes its own,
 * which {@link #bean} hands out for the controller's constructor.
 */
public final class BookendMockMvc implements MockMvcConfigurer {

    private static final String FLASH_READ_AHEAD = "bookendFlashReadAheadFilter";

    private final Standalone standalone = new Standalone();

    private final LateFilter start = new LateFilter();

    private final LateFilter beforeResponse = new LateFilter();

    private final LateFilter flashReadAhead = new LateFilter();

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
        builder.addFilters(start, beforeResponse, flashReadAhead);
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
        start.target = filter(beans, "bookendStartFilter");
        beforeResponse.target = filter(beans, "bookendBeforeResponseFilter");
        // This filter exists only with Spring Security or the cookie store.
        if (beans.containsBean(FLASH_READ_AHEAD)) {
            flashReadAhead.target = beans.getBean(FLASH_READ_AHEAD, Filter.class);
        }
        builder.addFilters(filter(beans, "bookendHoldFilter"));
        return null;
    }

    private static Filter filter(ApplicationContext beans, String name) {
        Assert.state(
                beans.containsBean(name),
                "Bookend is not in the test's application context. Use @SpringBootTest or @WebMvcTest");
        FilterRegistrationBean<?> registration = beans.getBean(name, FilterRegistrationBean.class);
        Filter filter = registration.getFilter();
        Assert.state(filter != null, () -> name + " has no filter");
        return filter;
    }

    /** Keeps a place at the head of the chain, until the builder reveals its application context. */
    private static final class LateFilter implements Filter {

        private Filter target = (request, response, chain) -> chain.doFilter(request, response);

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            target.doFilter(request, response, chain);
        }
    }
}
