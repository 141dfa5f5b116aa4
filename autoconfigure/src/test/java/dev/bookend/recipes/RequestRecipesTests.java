package dev.bookend.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.support.Client;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.context.ApplicationEventPublisher;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Scope;
import org.springframework.context.event.EventListener;
import org.springframework.core.annotation.Order;
import org.springframework.http.HttpStatus;
import org.springframework.scheduling.annotation.Scheduled;
import org.springframework.stereotype.Component;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RequestAttribute;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.context.annotation.RequestScope;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;
import org.springframework.web.util.WebUtils;

/** The recipes for what happens around a handler. */
class RequestRecipesTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(
                        Language.class,
                        Workspaces.class,
                        Pages.class,
                        Warnings.class,
                        SearchLimit.class,
                        Notices.class,
                        Events.class,
                        Inbox.class)
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void theLanguageIsDecidedBeforeTheHandlerAndItsCookieIsSetOnceEvenOnAnError() {
        Client client = app.client();
        assertThat(client.get("/broken", "Accept-Language", "de").headers("Set-Cookie"))
                .containsExactly("language=de; Path=/");

        Reply next = client.get("/language", "Accept-Language", "fr");

        assertThat(next.body()).isEqualTo("de");
        assertThat(next.headers("Set-Cookie")).isEmpty();
        assertThat(app.client().get("/language", "Accept-Language", "xx").body())
                .isEqualTo("en");
    }

    @Test
    void aResourceIsOpenedOnFirstUseAndClosedOnceAfterTheStream() {
        Client client = app.client();
        client.get("/language");
        assertThat(Workspace.EVENTS).isEmpty();

        Reply reply = client.get("/export");
        app.logs().awaitLine(reply.requestId());

        assertThat(reply.body()).isEqualTo("rows");
        assertThat(Workspace.EVENTS).containsExactly("opened", "prepared", "streamed", "closed");
    }

    @Test
    void eachRequestHasItsOwnObject() {
        assertThat(app.client().get("/check?value=a").body()).isEqualTo("[a is odd]");
        assertThat(app.client().get("/check?value=b").body()).isEqualTo("[b is odd]");
    }

    @Test
    void onlySomePathsAreLimited() {
        Client client = app.client();
        assertThat(IntStream.range(0, 30)
                        .mapToObj(i -> client.get("/search/shows").status()))
                .containsOnly(200);

        assertThat(client.get("/search/shows").status()).isEqualTo(429);
        assertThat(client.get("/language").status()).isEqualTo(200);
        app.bean(SearchLimit.class).refill();
        assertThat(client.get("/search/shows").status()).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource({"/broken, 500", "/handled, 409"})
    void everyChannelHearsOfAnExceptionThoughOneIsDown(String path, int status) {
        Reply reply = app.client().get(path);

        assertThat(reply.status()).isEqualTo(status);
        Wait.untilAsserted(() -> assertThat(app.bean(Inbox.class).notices)
                .filteredOn(notice -> notice.endsWith(" " + reply.requestId()))
                .containsExactly("chat " + reply.requestId(), "mail " + reply.requestId()));
    }

    @Test
    void eachOutcomeIsAnEvent() {
        String id = app.client().get("/handled").requestId();

        Wait.untilAsserted(() -> assertThat(app.bean(Inbox.class).outcomes)
                .filteredOn(outcome -> outcome.requestId().equals(id))
                .extracting(RequestOutcome::status)
                .containsExactly(409));
    }

    @Component
    static class Language implements RequestHook {

        private static final Set<String> KNOWN = Set.of("en", "de", "fr");

        private final RequestLifecycle lifecycle;

        Language(RequestLifecycle lifecycle) {
            this.lifecycle = lifecycle;
        }

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            Cookie cookie = WebUtils.getCookie(request, "language");
            String wanted =
                    cookie != null ? cookie.getValue() : request.getLocale().getLanguage();
            String language = KNOWN.contains(wanted) ? wanted : "en";
            request.setAttribute("language", language);
            if (cookie == null) {
                lifecycle.beforeResponse(last -> last.addHeader("Set-Cookie", "language=" + language + "; Path=/"));
            }
            return true;
        }
    }

    static class Workspace implements AutoCloseable {

        static final List<String> EVENTS = new CopyOnWriteArrayList<>();

        Workspace() {
            EVENTS.add("opened");
        }

        void prepare() {
            EVENTS.add("prepared");
        }

        void writeTo(OutputStream out) throws IOException {
            out.write("rows".getBytes(StandardCharsets.UTF_8));
            EVENTS.add("streamed");
        }

        @Override
        public void close() {
            EVENTS.add("closed");
        }
    }

    static class Workspaces {

        @Bean(destroyMethod = "")
        @Scope("request")
        Workspace workspace(RequestLifecycle lifecycle) {
            Workspace workspace = new Workspace();
            lifecycle.onTeardown(workspace);
            return workspace;
        }
    }

    @Component
    @RequestScope
    static class Warnings {

        private final List<String> texts = new ArrayList<>();

        public List<String> texts() {
            return texts;
        }
    }

    @Component
    static class SearchLimit implements RequestHook {

        private final Map<String, Integer> counts = new ConcurrentHashMap<>();

        @Override
        public List<String> paths() {
            return List.of("/search/**");
        }

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) throws IOException {
            boolean allowed = counts.merge(request.getRemoteAddr(), 1, Integer::sum) <= 30;
            if (!allowed) {
                response.sendError(429);
            }
            return allowed;
        }

        @Scheduled(fixedRate = 60_000)
        void refill() {
            counts.clear();
        }
    }

    interface Channel {
        void send(String requestId, Throwable exception);
    }

    @Component
    record Notices(List<Channel> channels, AfterResponse afterResponse) implements RequestHook {

        @Override
        public void onException(HttpServletRequest request, Throwable exception) {
            for (Channel channel : channels) {
                afterResponse.always(outcome -> channel.send(outcome.requestId(), exception));
            }
        }
    }

    static class Events {

        @Bean
        AfterResponseListener outcomeEvents(ApplicationEventPublisher events) {
            return events::publishEvent;
        }
    }

    static class Inbox {

        final List<String> notices = new CopyOnWriteArrayList<>();

        final List<RequestOutcome> outcomes = new CopyOnWriteArrayList<>();

        @Bean
        @Order(1)
        Channel chat() {
            return (id, exception) -> {
                notices.add("chat " + id);
                throw new IllegalStateException("The chat is down");
            };
        }

        @Bean
        @Order(2)
        Channel mail() {
            return (id, exception) -> notices.add("mail " + id);
        }

        @EventListener
        void on(RequestOutcome outcome) {
            outcomes.add(outcome);
        }
    }

    @RestController
    record Pages(ObjectProvider<Workspace> workspaces, Warnings warnings) {

        @GetMapping({"/language", "/search/shows"})
        String language(@RequestAttribute String language) {
            return language;
        }

        @GetMapping("/export")
        StreamingResponseBody export() {
            workspaces.getObject().prepare();
            return workspaces.getObject()::writeTo;
        }

        @GetMapping("/check")
        String check(String value) {
            warnings.texts().add(value + " is odd");
            return warnings.texts().toString();
        }

        @GetMapping("/broken")
        void broken() {
            throw new IllegalStateException("Broken");
        }

        @GetMapping("/handled")
        void handled() {
            throw new ResponseStatusException(HttpStatus.CONFLICT);
        }
    }
}
