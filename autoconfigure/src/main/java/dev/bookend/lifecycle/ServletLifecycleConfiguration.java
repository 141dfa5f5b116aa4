package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.HookDirectory;
import dev.bookend.lifecycle.internal.StandaloneMvc;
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
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.context.annotation.Lazy;
import org.springframework.core.env.Environment;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.AsyncSupportConfigurer;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.handler.MappedInterceptor;

/** Puts the lifecycle into the filter chain, into Spring MVC and into the embedded server. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass(DispatcherServlet.class)
@ImportRuntimeHints(ServerRuntimeHints.class)
class ServletLifecycleConfiguration {

    private final Servers servers;

    private final CurrentRequest current;

    private final Participants participants;

    private final Lifecycle lifecycle;

    private final Retries retries;

    private final Recovery recovery;

    private final CallableInterceptor callables;

    private final WorkInterceptor work;

    ServletLifecycleConfiguration(
            CurrentRequest current, BookendProperties properties, BeanFactory beans, Environment environment) {
        this.current = current;
        this.participants = new Participants(beans);
        this.lifecycle = new Lifecycle(current, participants, new ActuatorPaths(environment), properties);
        this.servers = new Servers((exchange, completion) -> lifecycle.finish((RequestState) exchange, completion));
        this.retries = new Retries(participants);
        this.recovery = new Recovery(current, lifecycle, retries);
        this.callables = new CallableInterceptor(current, lifecycle);
        this.work = new WorkInterceptor(current, lifecycle, recovery, callables);
    }

    @Bean
    Participants bookendParticipants() {
        return participants;
    }

    @Bean
    HookDirectory bookendHookDirectory() {
        return () -> participants.hooks().all();
    }

    @Bean
    FilterRegistrationBean<Filter> bookendStartFilter() {
        return register(new StartFilter(current, lifecycle, recovery, servers), StartFilter.ORDER);
    }

    @Bean
    FilterRegistrationBean<Filter> bookendBeforeResponseFilter() {
        return register(new BeforeResponseFilter(current, lifecycle), BeforeResponseFilter.ORDER);
    }

    @Bean
    FilterRegistrationBean<Filter> bookendHoldFilter(BookendProperties properties) {
        int maxBuffer = (int) properties.getMaxBuffer().toBytes();
        FilterRegistrationBean<Filter> registration =
                register(new HoldFilter(current, lifecycle, recovery, retries, maxBuffer), HoldFilter.ORDER);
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
    MappedInterceptor bookendEntryInterceptor(BeanFactory beans) {
        return new MappedInterceptor(
                null, new EntryInterceptor(current, lifecycle, work, new UnconfiguredMappings(beans, work)::serve));
    }

    @Bean
    WebMvcConfigurer bookendMvcConfigurer() {
        return new WebMvcConfigurer() {

            @Override
            public void addInterceptors(InterceptorRegistry registry) {
                registry.addInterceptor(work).order(WorkInterceptor.ORDER);
            }

            @Override
            public void configureAsyncSupport(AsyncSupportConfigurer configurer) {
                configurer.registerCallableInterceptors(callables);
            }
        };
    }

    @Bean
    Recovery bookendExceptionResolver() {
        return recovery;
    }

    @Bean
    BinderWatch bookendBinderWatch(BeanFactory beans) {
        return new BinderWatch(current, beans);
    }

    @Bean
    @Lazy
    StandaloneMvc bookendStandaloneMvc(BinderWatch binders) {
        return new StandaloneMvc(new EntryInterceptor(current, lifecycle, work, handler -> true), binders::watch);
    }

    @Bean
    WebServerFactoryCustomizer<WebServerFactory> bookendServerCustomizer() {
        return servers::customize;
    }
}
