package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatRuntimeException;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.timing.RequestTiming;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;
import org.springframework.context.annotation.Bean;
import org.springframework.http.server.reactive.HttpHandler;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.web.reactive.function.server.RouterFunctions;
import org.springframework.web.reactive.function.server.ServerResponse;

/** Runs in a JVM that lacks some jars, and prints what it saw. Its arguments are a kind, features and extras. */
final class TrimmedApplication {

    private TrimmedApplication() {}

    public static void main(String[] args) throws Exception {
        TestApp.Builder builder = switch (args[0]) {
            case "servlet" -> EveryFeatureController.with(List.of(args[1].split(",")));
            case "reactive" -> TestApp.of(Reactive.class);
            default -> TestApp.of();
        };
        if (args[1].contains("transaction") && !Arrays.asList(args).contains(Extra.JDBC.name())) {
            builder.customize(application -> application.initializers(
                    context -> context.getBeanFactory().registerSingleton("manager", new ManagerWithoutJdbc())));
        }
        Arrays.stream(args).skip(2).map(Extra::valueOf).forEach(builder::with);
        try (TestApp app =
                builder.property("spring.main.web-application-type", args[0]).start()) {
            if (args[0].equals("reactive")) {
                assertThat(app.client().get("/").status()).isEqualTo(200);
            }
            Object seen = args[0].equals("servlet") ? EveryFeatureController.featuresAtWork(app) : withoutRequests(app);
            LoggerFactory.getLogger("test").warn("At work: {}", seen);
        }
    }

    private static List<String> withoutRequests(TestApp app) throws Exception {
        app.bean(Flash.class).success("Dropped");
        app.bean(RequestTiming.class).span("ignored").close();
        assertThatRuntimeException().isThrownBy(app.bean(RequestLifecycle.class)::requestId);
        assertThat(app.context().getBeanDefinitionNames()).noneMatch(name -> name.matches("bookend.*Filter"));
        CompletableFuture<List<String>> ran = new CompletableFuture<>();
        app.bean(AfterResponse.class).run(() -> ran.complete(List.of("after-response")));
        return ran.get(30, TimeUnit.SECONDS);
    }

    static class Reactive {

        @Bean
        HttpHandler handler() {
            return RouterFunctions.toHttpHandler(RouterFunctions.route()
                    .GET("/", request -> ServerResponse.ok().build())
                    .build());
        }
    }

    /** As MongoDB's would be. */
    static class ManagerWithoutJdbc extends AbstractPlatformTransactionManager {

        @Override
        protected Object doGetTransaction() {
            return new Object();
        }

        @Override
        protected void doBegin(Object transaction, TransactionDefinition definition) {}

        @Override
        protected void doCommit(DefaultTransactionStatus status) {}

        @Override
        protected void doRollback(DefaultTransactionStatus status) {}
    }
}
