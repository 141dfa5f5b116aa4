package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTask;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.timing.RequestTiming;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;

/** Uses every feature in one request and sees which of them act. It loads no optional library that is absent. */
@RestController
class EveryFeatureController implements RequestHook, DurableTask<String> {

    static final List<String> FEATURES =
            List.of("after-response", "cookie", "durable", "flash", "timing", "transaction");

    private static final String[] LOGIN = {"Authorization", "Basic dXNlcjpzZWNyZXQ="};

    final CompletableFuture<String> worker = new CompletableFuture<>();

    private final CompletableFuture<String> stored = new CompletableFuture<>();

    private final AfterResponse afterResponse;

    private final RequestTiming timing;

    private final ObjectProvider<DurableTasks> durableTasks;

    EveryFeatureController(
            AfterResponse afterResponse, RequestTiming timing, ObjectProvider<DurableTasks> durableTasks) {
        this.afterResponse = afterResponse;
        this.timing = timing;
        this.durableTasks = durableTasks;
    }

    /** An application with these features on, and the others off. */
    static TestApp.Builder with(List<String> features, Class<?>... sources) {
        TestApp.Builder app = TestApp.of(EveryFeatureController.class)
                .customize(application -> application.sources(sources))
                .property("spring.security.user.password", "secret")
                .property("bookend.timing.server-timing", true)
                .property("bookend.transaction.methods", "GET");
        FEATURES.forEach(feature -> app.property("bookend." + feature + ".enabled", features.contains(feature)));
        return app;
    }

    static Set<String> featuresAtWork(TestApp app) throws Exception {
        EveryFeatureController everything = app.bean(EveryFeatureController.class);
        Client client = app.client();
        Reply reply = client.get("/work", LOGIN);
        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.header("X-Hook")).isEqualTo("ran");

        Map<String, Boolean> seen = Map.of(
                "timing", reply.headers("Server-Timing").toString().contains("work;dur="),
                "cookie", reply.headers("Set-Cookie").stream().anyMatch(cookie -> cookie.matches("widget=.*Secure.*")),
                "transaction", reply.body().equals("in a transaction"),
                "flash", client.get("/messages", LOGIN).body().contains("Saved"),
                "after-response", !everything.worker.get(30, TimeUnit.SECONDS).matches("(http-|qtp).*"),
                "durable", everything.stored.get(30, TimeUnit.SECONDS).equals("ran"));
        assertThat(app.logs().warnings()).isEmpty();
        return seen.keySet().stream().filter(seen::get).collect(Collectors.toCollection(TreeSet::new));
    }

    @GetMapping("/work")
    String work(Flash flash, HttpServletResponse response) {
        try (RequestTiming.Span span = timing.span("work")) {
            flash.success("Saved");
            response.addHeader("Set-Cookie", "widget=1; SameSite=None");
            afterResponse.run(() -> worker.complete(Thread.currentThread().getName()));
            durableTasks.getObject().enqueue(this, "ran");
        } catch (IllegalStateException off) {
            assertThat(off).hasMessageContaining("bookend.durable.enabled=true");
            stored.complete("refused");
        }
        boolean transactional = ClassUtils.isPresent("org.springframework.transaction.TransactionManager", null)
                && TransactionSynchronizationManager.isActualTransactionActive();
        return transactional ? "in a transaction" : "in none";
    }

    @GetMapping("/messages")
    String messages(Flash flash) {
        return flash.take().toString();
    }

    @Override
    public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
        response.setHeader("X-Hook", "ran");
    }

    @Override
    public String name() {
        return "everything";
    }

    @Override
    public void run(String payload) {
        stored.complete(payload);
    }
}
