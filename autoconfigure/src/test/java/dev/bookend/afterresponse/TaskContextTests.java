package dev.bookend.afterresponse;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse.Task;
import dev.bookend.support.Extra;
import dev.bookend.support.ObjectGraph;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import io.micrometer.context.ContextRegistry;
import io.micrometer.context.ThreadLocalAccessor;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationRegistry;
import io.micrometer.tracing.Tracer;
import jakarta.servlet.ServletRequest;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.slf4j.MDC;
import org.springframework.context.annotation.Bean;
import org.springframework.context.i18n.LocaleContextHolder;
import org.springframework.context.i18n.LocaleContextThreadLocalAccessor;
import org.springframework.security.config.Customizer;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.web.context.request.RequestAttributesThreadLocalAccessor;
import org.springframework.web.context.request.RequestContextHolder;

class TaskContextTests {

    private static final ThreadLocal<String> TENANT = new ThreadLocal<>();

    private static final ThreadLocal<String> REGION = new ThreadLocal<>();

    private static final String TRACE_ID = "4bf92f3577b34da6a3ce929d0e0e4736";

    private static final String[] HEADERS = {
        "Authorization", "Basic " + Base64.getEncoder().encodeToString("user:secret".getBytes(UTF_8)),
        "Accept-Language", "fr-CA",
        "traceparent", "00-" + TRACE_ID + "-00f067aa0ba902b7-01"
    };

    private static final Map<String, String> LISTENERS_TRACES = new ConcurrentHashMap<>();

    private static TestApp app;

    private static ScriptedController controller;

    private static AfterResponse after;

    @BeforeAll
    static void start() {
        ContextRegistry.getInstance()
                .registerThreadLocalAccessor("tenant", TENANT)
                .registerThreadLocalAccessor(new RequestAttributesThreadLocalAccessor())
                .registerThreadLocalAccessor(new LocaleContextThreadLocalAccessor());
        app = TestApp.of(ScriptedController.class, Beans.class)
                .with(Extra.SECURITY, Extra.ACTUATOR, Extra.TRACING)
                .property("spring.security.user.password", "secret")
                .property("bookend.after-response.concurrency", 1)
                .start();
        controller = app.bean(ScriptedController.class);
        after = app.bean(AfterResponse.class);
    }

    @AfterAll
    static void stop() {
        app.close();
        List.of("tenant", RequestAttributesThreadLocalAccessor.KEY, LocaleContextThreadLocalAccessor.KEY)
                .forEach(ContextRegistry.getInstance()::removeThreadLocalAccessor);
    }

    @Test
    void aTaskSeesTheContextOfTheMomentItWasRegisteredAndTheNextTaskDoesNot() {
        Reply reply = controller.succeed(
                () -> {
                    TENANT.set("north");
                    try (MDC.MDCCloseable order = MDC.putCloseable("order", "17")) {
                        after.run(TaskContextTests::noteContext);
                    }
                    TENANT.remove();
                    SecurityContextHolder.getContext().setAuthentication(null);
                },
                HEADERS);
        assertThat(controller.ran()).containsExactly(reply.requestId() + " 17 fr_CA user north");
        after.run(TaskContextTests::noteContext);
        assertThat(controller.ran()).containsExactly("null null " + LocaleContextHolder.getLocale() + " null null");
    }

    @Test
    void anAccessorThatIsABeanCarriesItsValueAndStaysOutOfTheGlobalRegistry() {
        controller.succeed(
                () -> {
                    REGION.set("east");
                    after.run(() -> controller.note("region " + REGION.get()));
                    REGION.remove();
                },
                HEADERS);
        assertThat(controller.ran()).containsExactly("region east");
        after.run(() -> controller.note("region " + REGION.get()));
        assertThat(controller.ran()).containsExactly("region null");
        assertThat(ContextRegistry.getInstance().getThreadLocalAccessors())
                .noneMatch(accessor -> accessor.key().equals("region"));
    }

    @Test
    void aTaskWithoutATenantDoesNotGetTheOneThatAnEarlierTaskLeftOnItsThread() {
        after.run(() -> TENANT.set("left behind"));
        after.run(() -> controller.note("tenant " + TENANT.get()));

        assertThat(controller.ran()).containsExactly("tenant null");
    }

    private static void noteContext() {
        var user = SecurityContextHolder.getContext().getAuthentication();
        controller.note("%s %s %s %s %s"
                .formatted(
                        MDC.get("requestId"),
                        MDC.get("order"),
                        LocaleContextHolder.getLocale(),
                        user != null ? user.getName() : null,
                        TENANT.get()));
    }

    @Test
    void theTraceReachesTasksTheirObservationsAndListenerBeans() {
        Tracer tracer = app.bean(Tracer.class);
        Reply reply = controller.succeed(
                () -> {
                    String handlerSpan = tracer.currentSpan().context().spanId();
                    after.run(() -> {
                        controller.note(MDC.get("traceId"));
                        controller.note("child: "
                                + handlerSpan.equals(
                                        tracer.currentSpan().context().parentId()));
                        Observation.createNotStarted("mail", app.bean(ObservationRegistry.class))
                                .observe(() -> controller.note(
                                        tracer.currentSpan().context().traceId()));
                    });
                },
                HEADERS);
        assertThat(controller.ran()).containsExactly(TRACE_ID, "child: true", TRACE_ID);
        assertThat(LISTENERS_TRACES).containsEntry(reply.requestId(), TRACE_ID);
    }

    @Test
    void waitingWorkHoldsNoRequestAndHasNoRequestScope() {
        Task last = controller.noting("last");
        try (Gate gate = new Gate()) {
            after.run(gate::pass);
            controller.succeed(
                    () -> {
                        after.run(() -> controller.note("scope: " + RequestContextHolder.getRequestAttributes()));
                        after.always(outcome -> controller.note("always"));
                        after.run(last);
                    },
                    HEADERS);
            WorkQueue queue = app.bean(WorkQueue.class);
            Wait.until("the hand-over", () -> queue.pending() >= 2);
            // The request's thread lets go of the request just after it has handed the work over.
            Wait.untilAsserted(() -> assertThat(ObjectGraph.heldBy(queue, app.context()))
                    .anyMatch(held -> held == last)
                    .noneMatch(held -> held instanceof ServletRequest || held instanceof Observation));
            assertThat(controller.journal()).isEmpty();
        }
        assertThat(controller.ran()).containsExactly("scope: null", "always", "last");
    }

    static class Beans {

        @Bean
        SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.httpBasic(Customizer.withDefaults()).build();
        }

        @Bean
        ThreadLocalAccessor<?> region() {
            return new ContextRegistry()
                    .registerThreadLocalAccessor("region", REGION)
                    .getThreadLocalAccessors()
                    .get(0);
        }

        @Bean
        AfterResponseListener traced() {
            return outcome -> LISTENERS_TRACES.put(MDC.get("requestId"), MDC.get("traceId"));
        }
    }
}
