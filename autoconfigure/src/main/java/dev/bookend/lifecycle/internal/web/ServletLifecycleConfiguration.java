package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.BookendProperties;
import dev.bookend.lifecycle.internal.StandaloneMvc;
import dev.bookend.lifecycle.internal.http.SpillBudget;
import dev.bookend.lifecycle.internal.path.FunctionalRoutes;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.LogbackStackTraces;
import dev.bookend.lifecycle.internal.request.RequestSteps;
import dev.bookend.lifecycle.internal.server.ServerRuntimeHints;
import dev.bookend.lifecycle.internal.server.Servers;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import java.util.EnumSet;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.boot.web.server.WebServerFactory;
import org.springframework.boot.web.server.WebServerFactoryCustomizer;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Lazy;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.AsyncSupportConfigurer;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Puts the lifecycle into the filter chain, into Spring MVC and into the embedded server. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass(DispatcherServlet.class)
@Import(IdInErrorsConfiguration.class)
@ImportRuntimeHints({ServerRuntimeHints.class, FunctionalRoutes.Hints.class})
public class ServletLifecycleConfiguration {

    private final Servers servers = new Servers();

    private final CurrentRequest current;

    private final RequestSteps steps;

    private final CurrentRequestCallableInterceptor callables;

    private final SupervisorInterceptor supervisor;

    ServletLifecycleConfiguration(CurrentRequest current, BookendProperties properties, ApplicationContext context) {
        this.current = current;
        this.steps = new RequestSteps(current, context, properties);
        this.callables = new CurrentRequestCallableInterceptor(current);
        this.supervisor = new SupervisorInterceptor(current);
    }

    @Bean
    RequestSteps bookendLifecycleSteps() {
        return steps;
    }

    @Bean
    FilterRegistrationBean<Filter> bookendStartFilter(ApplicationContext context) {
        ForgottenRequests forgotten = new ForgottenRequests(steps, context);
        return register(new StartFilter(current, steps, servers, forgotten), StartFilter.ORDER);
    }

    @Bean
    FilterRegistrationBean<Filter> bookendBeforeResponseFilter() {
        return register(new BeforeResponseFilter(current, steps), BeforeResponseFilter.ORDER);
    }

    @Bean
    SpillBudget bookendSpillBudget(BookendProperties properties) {
        return new SpillBudget(properties.maxSpill());
    }

    @Bean
    FilterRegistrationBean<Filter> bookendHoldFilter(BookendProperties properties, SpillBudget spill) {
        int maxBuffer = (int) properties.maxBuffer().toBytes();
        FilterRegistrationBean<Filter> registration =
                register(new HoldFilter(current, steps, maxBuffer, spill), HoldFilter.ORDER);
        // An application's unordered filters tie with ours. Those mapped by servlet name come after all that are mapped
        // by URL, and these two settings make ours the last of them.
        registration.addServletNames("*");
        registration.setMatchAfter(true);
        return registration;
    }

    private static FilterRegistrationBean<Filter> register(Filter filter, int order) {
        FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>(filter);
        registration.setName("bookend" + filter.getClass().getSimpleName());
        registration.setOrder(order);
        registration.setDispatcherTypes(EnumSet.complementOf(EnumSet.of(DispatcherType.INCLUDE)));
        return registration;
    }

    @Bean
    MappedInterceptor bookendEntryInterceptor() {
        return new MappedInterceptor(
                null,
                new EntryInterceptor(
                        current, steps, supervisor, callables, new InterceptorFallback(supervisor)::isNeeded));
    }

    @Bean
    WebMvcConfigurer bookendMvcConfigurer() {
        return new WebMvcConfigurer() {

            @Override
            public void addInterceptors(InterceptorRegistry registry) {
                registry.addInterceptor(supervisor).order(SupervisorInterceptor.ORDER);
            }

            @Override
            public void configureAsyncSupport(AsyncSupportConfigurer configurer) {
                configurer.registerCallableInterceptors(callables);
            }
        };
    }

    @Bean
    HookExceptionResolver bookendExceptionResolver() {
        return new HookExceptionResolver(current, steps);
    }

    @Bean
    BindingErrorWatcher bookendBinderWatch(BeanFactory beans) {
        return new BindingErrorWatcher(current, beans);
    }

    @Bean
    @Lazy
    StandaloneMvc bookendStandaloneMvc(BindingErrorWatcher binders) {
        return new StandaloneMvc(
                new EntryInterceptor(current, steps, supervisor, callables, (request, handler) -> true),
                binders::watch);
    }

    @Bean
    WebServerFactoryCustomizer<WebServerFactory> bookendServerCustomizer() {
        return servers::customize;
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(name = "ch.qos.logback.classic.LoggerContext")
    static class LogbackConfiguration {

        @Bean
        LogbackStackTraces bookendLogbackStackTraces(CurrentRequest current) {
            return new LogbackStackTraces(current);
        }
    }
}
