package dev.bookend.demo.backstage;

import org.springframework.context.annotation.Configuration;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

@Configuration(proxyBeanMethods = false)
class BackstageConfiguration implements WebMvcConfigurer {

    private final Stagehand stagehand;

    private final RequestWatcher requestWatcher;

    BackstageConfiguration(Stagehand stagehand, RequestWatcher requestWatcher) {
        this.stagehand = stagehand;
        this.requestWatcher = requestWatcher;
    }

    @Override
    public void addInterceptors(InterceptorRegistry registry) {
        registry.addInterceptor(stagehand).addPathPatterns(RequestWatcher.SITE);
        registry.addInterceptor(requestWatcher).addPathPatterns(RequestWatcher.SITE);
    }
}
