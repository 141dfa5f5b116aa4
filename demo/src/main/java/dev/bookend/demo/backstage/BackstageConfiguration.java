package dev.bookend.demo.backstage;

import org.springframework.context.annotation.Configuration;
import org.springframework.web.servlet.config.annotation.InterceptorRegistry;
import org.springframework.web.servlet.config.annotation.ViewControllerRegistry;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;

@Configuration(proxyBeanMethods = false)
class BackstageConfiguration implements WebMvcConfigurer {

    private final Stagehand stagehand;

    private final RequestWatcher requestWatcher;

    private final CookieWatcher cookieWatcher;

    BackstageConfiguration(Stagehand stagehand, RequestWatcher requestWatcher, CookieWatcher cookieWatcher) {
        this.stagehand = stagehand;
        this.requestWatcher = requestWatcher;
        this.cookieWatcher = cookieWatcher;
    }

    @Override
    public void addInterceptors(InterceptorRegistry registry) {
        registry.addInterceptor(stagehand).addPathPatterns(RequestWatcher.SITE);
        registry.addInterceptor(requestWatcher).addPathPatterns(RequestWatcher.SITE);
        registry.addInterceptor(cookieWatcher).addPathPatterns(RequestWatcher.SITE);
    }

    /** The metrics are plain text and can name no icon, so a look at them would log and count a 404. */
    @Override
    public void addViewControllers(ViewControllerRegistry registry) {
        registry.addRedirectViewController("/favicon.ico", "/img/lantern.svg");
    }
}
