package dev.bookend.benchmark.app;

import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpServletResponseWrapper;
import org.slf4j.MDC;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.config.annotation.AsyncSupportConfigurer;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

/** As many filters, wrappers and interceptors as Bookend has, all empty: what it costs merely to be in the request. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnProperty(name = "benchmark.filter", havingValue = "scaffold")
class Scaffold implements WebMvcConfigurer {

    private static final String ID = "requestId";

    @Bean
    Filter outerFilter() {
        return (request, response, chain) -> {
            request.setAttribute(ID, ID);
            MDC.put(ID, ID);
            try {
                chain.doFilter(
                        new HttpServletRequestWrapper((HttpServletRequest) request) {},
                        new HttpServletResponseWrapper((HttpServletResponse) response) {});
            } finally {
                MDC.remove(ID);
            }
        };
    }

    @Bean
    Filter middleFilter() {
        return (request, response, chain) -> chain.doFilter(request, response);
    }

    @Bean
    Filter innerFilter() {
        return (request, response, chain) -> chain.doFilter(
                new HttpServletRequestWrapper((HttpServletRequest) request) {},
                new HttpServletResponseWrapper((HttpServletResponse) response) {});
    }

    @Override
    public void addInterceptors(InterceptorRegistry registry) {
        registry.addInterceptor(new HandlerInterceptor() {});
        registry.addInterceptor(new HandlerInterceptor() {});
    }

    @Override
    public void configureAsyncSupport(AsyncSupportConfigurer configurer) {
        configurer.registerCallableInterceptors(new CallableProcessingInterceptor() {});
    }
}
