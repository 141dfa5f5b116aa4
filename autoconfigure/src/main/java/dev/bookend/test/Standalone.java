package dev.bookend.test;

import dev.bookend.afterresponse.AfterResponseAutoConfiguration;
import dev.bookend.cookie.CookieAutoConfiguration;
import dev.bookend.flash.FlashAutoConfiguration;
import dev.bookend.idempotency.IdempotencyAutoConfiguration;
import dev.bookend.idempotency.internal.UsedKeys;
import dev.bookend.lifecycle.LifecycleAutoConfiguration;
import dev.bookend.lifecycle.internal.StandaloneMvc;
import dev.bookend.timing.TimingAutoConfiguration;
import dev.bookend.transaction.RequestTransactionAutoConfiguration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.support.StaticListableBeanFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.AnnotatedBeanDefinitionReader;
import org.springframework.core.env.MapPropertySource;
import org.springframework.mock.web.MockServletContext;
import org.springframework.test.web.servlet.setup.StandaloneMockMvcBuilder;
import org.springframework.util.Assert;
import org.springframework.web.bind.support.WebBindingInitializer;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.web.context.support.GenericWebApplicationContext;
import org.springframework.web.method.support.HandlerMethodArgumentResolver;
import org.springframework.web.servlet.HandlerExceptionResolver;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerAdapter;

/** Bookend's beans for a {@code standaloneSetup}, which has no application context to find them in. */
final class Standalone {

    /** Nothing closes the context, so these properties keep it from starting threads. Tasks run as the request ends. */
    private final Map<String, Object> properties =
            new HashMap<>(Map.of("bookend.after-response.enabled", false, "bookend.timing.stuck-threshold", "0"));

    private final List<Object> beans = new ArrayList<>();

    private boolean touched;

    private @Nullable ApplicationContext context;

    void add(List<Object> more) {
        change();
        beans.addAll(more);
    }

    void set(String name, Object value) {
        change();
        properties.put(name, value);
    }

    private void change() {
        Assert.state(
                context == null, "Call withBeans and withProperty before bean, and before applying the configurer");
        touched = true;
    }

    boolean untouched() {
        return !touched && context == null;
    }

    ApplicationContext context() {
        if (context == null) {
            GenericWebApplicationContext made = new GenericWebApplicationContext(new MockServletContext());
            made.getEnvironment().getPropertySources().addFirst(new MapPropertySource("bookend", properties));
            for (int i = 0; i < beans.size(); i++) {
                made.getBeanFactory().registerSingleton("bean" + i, beans.get(i));
            }
            made.registerBean(RecordingDurableTasks.class);
            made.registerBean(FakeInbox.class);
            made.registerBean(UsedKeys.STANDALONE_BEAN_NAME, SliceKeys.class);
            new AnnotatedBeanDefinitionReader(made)
                    .register(
                            SliceAutoConfiguration.class,
                            MockMvcSupportAutoConfiguration.class,
                            LifecycleAutoConfiguration.class,
                            TimingAutoConfiguration.class,
                            AfterResponseAutoConfiguration.class,
                            RequestTransactionAutoConfiguration.class,
                            CookieAutoConfiguration.class,
                            FlashAutoConfiguration.class,
                            IdempotencyAutoConfiguration.class);
            made.registerBean(SliceFakes.class);
            made.refresh();
            context = made;
        }
        return context;
    }

    void addInterceptorTo(StandaloneMockMvcBuilder builder) {
        builder.addInterceptors(context().getBean(StandaloneMvc.class).interceptor());
    }

    /**
     * Adds the argument resolvers, the watch on data binders and the exception resolvers to what the builder has built.
     * Its own setters would replace those of the test.
     */
    void addRestTo(WebApplicationContext built) {
        RequestMappingHandlerAdapter adapter = built.getBean(RequestMappingHandlerAdapter.class);
        List<HandlerMethodArgumentResolver> resolvers = new ArrayList<>(
                context().getBeansOfType(HandlerMethodArgumentResolver.class).values());
        if (adapter.getArgumentResolvers() != null) {
            resolvers.addAll(adapter.getArgumentResolvers());
        }
        adapter.setArgumentResolvers(resolvers);
        WebBindingInitializer initializer = adapter.getWebBindingInitializer();
        StandaloneMvc parts = context().getBean(StandaloneMvc.class);
        adapter.setWebBindingInitializer(binder -> {
            if (initializer != null) {
                initializer.initBinder(binder);
            }
            parts.binderWatch().accept(binder);
        });
        StaticListableBeanFactory stub = (StaticListableBeanFactory) built.getAutowireCapableBeanFactory();
        context().getBeansOfType(HandlerExceptionResolver.class).forEach(stub::addBean);
    }
}
