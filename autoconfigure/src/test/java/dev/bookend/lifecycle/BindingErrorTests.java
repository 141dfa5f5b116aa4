package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.beans.propertyeditors.StringTrimmerEditor;
import org.springframework.boot.web.servlet.ServletRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.bind.support.ConfigurableWebBindingInitializer;
import org.springframework.web.context.support.AnnotationConfigWebApplicationContext;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.config.annotation.EnableWebMvc;
import org.springframework.web.servlet.mvc.method.annotation.RequestMappingHandlerAdapter;

class BindingErrorTests {

    @Test
    void springsInitializerKeepsItsTypeAndASecondServletIsWatchedToo() {
        try (TestApp app =
                TestApp.of(Forms.class, Verdicts.class, SecondServlet.class).start()) {
            assertThat(app.bean(RequestMappingHandlerAdapter.class).getWebBindingInitializer())
                    .isInstanceOf(ConfigurableWebBindingInitializer.class);

            assertRejected(app, "/form", "[ Ann ]");
            assertRejected(app, "/second/form", "[ Ann ]");
        }
    }

    @Test
    void theApplicationsOwnInitializerStillRunsAndItsBindersAreWatched() {
        try (TestApp app =
                TestApp.of(Forms.class, Verdicts.class, OwnInitializer.class).start()) {
            assertRejected(app, "/form", "[Ann]");
        }
    }

    private static void assertRejected(TestApp app, String path, String body) {
        List<RequestOutcome> outcomes = app.bean(Verdicts.class).outcomes;
        outcomes.clear();

        assertThat(app.client().postForm(path, "name=+Ann+").body()).isEqualTo(body);

        Wait.until("the teardown", () -> !outcomes.isEmpty());
        assertThat(outcomes.get(0).failureReason()).isEqualTo(FailureReason.BINDING_ERRORS);
    }

    record Form(String name) {}

    @RestController
    static class Forms {

        @PostMapping("/form")
        String post(Form form, BindingResult result) {
            result.reject("taken");
            return "[" + form.name() + "]";
        }
    }

    static class Verdicts implements RequestHook {

        final List<RequestOutcome> outcomes = new CopyOnWriteArrayList<>();

        @Override
        public void teardown(RequestOutcome outcome) {
            outcomes.add(outcome);
        }
    }

    static class OwnInitializer {

        @Bean
        InitializingBean trimming(RequestMappingHandlerAdapter adapter) {
            return () -> adapter.setWebBindingInitializer(
                    binder -> binder.registerCustomEditor(String.class, new StringTrimmerEditor(false)));
        }
    }

    static class SecondServlet {

        @Bean
        ServletRegistrationBean<DispatcherServlet> second() {
            AnnotationConfigWebApplicationContext child = new AnnotationConfigWebApplicationContext();
            child.register(ChildMvc.class, Forms.class);
            ServletRegistrationBean<DispatcherServlet> registration =
                    new ServletRegistrationBean<>(new DispatcherServlet(child), "/second/*");
            registration.setName("second");
            return registration;
        }
    }

    @EnableWebMvc
    @Configuration(proxyBeanMethods = false)
    static class ChildMvc {}
}
