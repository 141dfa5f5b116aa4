package dev.bookend.lifecycle.internal.web;

import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.request.CurrentRequest;
import dev.bookend.lifecycle.internal.request.RequestState;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.PropertyEditorRegistrar;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.context.ApplicationListener;
import org.springframework.context.event.ContextRefreshedEvent;
import org.springframework.util.ObjectUtils;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.bind.support.ConfigurableWebBindingInitializer;
import org.springframework.web.bind.support.WebBindingInitializer;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerAdapter;

/**
 * Shows each binder to the verdict. The model lacks the binding results on a redirect and for a response body. A global
 * {@code @InitBinder} would see them, but Spring reads its annotations anew in every request, which takes a kilobyte.
 */
final class BindingErrorWatcher implements SmartInitializingSingleton, ApplicationListener<ContextRefreshedEvent> {

    private final CurrentRequest current;

    private final BeanFactory beans;

    private final PropertyEditorRegistrar registrar = registry -> {
        if (registry instanceof WebDataBinder binder) {
            watch(binder);
        }
    };

    BindingErrorWatcher(CurrentRequest current, BeanFactory beans) {
        this.current = current;
        this.beans = beans;
    }

    void watch(WebDataBinder binder) {
        // A binder without a target or its type only converts one parameter, and throws if it cannot.
        RequestState state = binder.getTarget() != null || binder.getTargetType() != null ? current.live() : null;
        if (state != null) {
            state.verdict().watch(binder);
            RequestSupervisor supervisor = state.supervisor();
            if (supervisor != null) {
                supervisor.binderCreated(binder);
            }
        }
    }

    /** Joins the adapters after the application has configured them, and before the server takes requests. */
    @Override
    public void afterSingletonsInstantiated() {
        beans.getBeanProvider(RequestMappingHandlerAdapter.class).forEach(this::join);
    }

    /** Joins the adapter in the child context of another {@code DispatcherServlet}. */
    @Override
    public void onApplicationEvent(ContextRefreshedEvent event) {
        event.getApplicationContext()
                .getBeanProvider(RequestMappingHandlerAdapter.class)
                .forEach(this::join);
    }

    private synchronized void join(RequestMappingHandlerAdapter adapter) {
        WebBindingInitializer own = adapter.getWebBindingInitializer();
        // Spring's initializer stays in place, since applications cast to it. A subclass may not call its registrars.
        if (own instanceof ConfigurableWebBindingInitializer springs
                && own.getClass() == ConfigurableWebBindingInitializer.class) {
            PropertyEditorRegistrar[] registrars = springs.getPropertyEditorRegistrars();
            if (!ObjectUtils.containsElement(registrars, registrar)) {
                springs.setPropertyEditorRegistrars(ObjectUtils.addObjectToArray(
                        registrars != null ? registrars : new PropertyEditorRegistrar[0], registrar));
            }
        } else if (!(own instanceof Watching)) {
            adapter.setWebBindingInitializer(new Watching(own, this));
        }
    }

    private record Watching(@Nullable WebBindingInitializer own, BindingErrorWatcher watch)
            implements WebBindingInitializer {

        @Override
        public void initBinder(WebDataBinder binder) {
            if (own != null) {
                own.initBinder(binder);
            }
            watch.watch(binder);
        }
    }
}
