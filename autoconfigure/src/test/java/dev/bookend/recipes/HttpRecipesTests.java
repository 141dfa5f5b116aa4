package dev.bookend.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ILoggingEvent;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Type;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.core.MethodParameter;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.Resource;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpInputMessage;
import org.springframework.http.ResponseEntity;
import org.springframework.http.converter.HttpMessageConverter;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.client.RestClient;
import org.springframework.web.servlet.mvc.method.annotation.RequestBodyAdviceAdapter;
import org.springframework.web.util.ContentCachingResponseWrapper;
import org.zalando.logbook.Logbook;
import org.zalando.logbook.servlet.LogbookFilter;

/** The recipes for bodies and headers. Every request is covered, so that each recipe meets a held response. */
class HttpRecipesTests {

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = TestApp.of(Filters.class, Archive.class, Pages.class)
                .with(Extra.JDBC)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.methods", "GET,POST")
                .property("logging.level.org.zalando.logbook", "trace")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @Test
    void aResponseBodyIsRewritten() {
        Reply reply = app.client().get("/pages/about");

        assertThat(reply.body()).isEqualTo("<body>About<p>Staging</p></body>");
        assertThat(app.logs().awaitLine(reply.requestId())).contains("bytes=32", "tx=committed");
    }

    @Test
    void aRequestBodyIsReadTwice() {
        assertThat(order("one seat").body()).isEqualTo("Ordered one seat");
        assertThat(app.bean(Archive.class).bodies).contains("one seat");
    }

    @Test
    void logbookDumpsBothBodiesUnderOurRequestId() {
        String id = order("a box").requestId();

        Wait.untilAsserted(() -> assertThat(
                        app.logs().events(event -> event.getLoggerName().startsWith("org.zalando")))
                .extracting(ILoggingEvent::getFormattedMessage)
                .anySatisfy(dump ->
                        assertThat(dump).startsWith("Incoming Request: " + id).endsWith("a box"))
                .anySatisfy(dump ->
                        assertThat(dump).startsWith("Outgoing Response: " + id).endsWith("Ordered a box")));
    }

    @Test
    void aProxyKeepsEachCookieInItsOwnHeader() {
        Reply reply = app.client().get("/proxy");

        assertThat(reply.body()).isEqualTo("upstream");
        assertThat(reply.headers("Set-Cookie")).containsExactlyElementsOf(Pages.COOKIES);
    }

    @Test
    void anUnchangedResourceIsA304AndASuccess() {
        String tag = app.client().get("/prices").header("ETag");

        Reply reply = app.client().get("/prices", "If-None-Match", tag);

        assertThat(reply.bytes()).isEmpty();
        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=304", "tx=committed");
    }

    @Test
    void aRawRequestIsReplayed() throws IOException {
        assertThat(replay(new ClassPathResource("recipes/order.http"), app.port()))
                .startsWith("HTTP/1.1 200")
                .endsWith("Ordered two seats");
    }

    static String replay(Resource file, int port) throws IOException {
        String[] parts = file.getContentAsString(StandardCharsets.ISO_8859_1).split("\r?\n\r?\n", 2);
        String head = String.join("\r\n", parts[0].lines().toList());
        String request = head + "\r\n\r\n" + (parts.length > 1 ? parts[1] : "");
        try (Socket socket = new Socket("127.0.0.1", port)) {
            socket.setSoTimeout(30_000);
            socket.getOutputStream().write(request.getBytes(StandardCharsets.ISO_8859_1));
            return new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        }
    }

    private static Reply order(String text) {
        return app.client().send("POST", "/orders", BodyPublishers.ofString(text), "Content-Type", "text/plain");
    }

    static class Filters {

        @Bean
        FilterRegistrationBean<Filter> banner() {
            FilterRegistrationBean<Filter> banner = new FilterRegistrationBean<>((request, response, chain) -> {
                var copy = new ContentCachingResponseWrapper((HttpServletResponse) response);
                chain.doFilter(request, copy);
                String page = new String(copy.getContentAsByteArray(), StandardCharsets.UTF_8);
                copy.resetBuffer();
                copy.getOutputStream()
                        .write(page.replace("</body>", "<p>Staging</p></body>").getBytes(StandardCharsets.UTF_8));
                copy.copyBodyToResponse();
            });
            banner.addUrlPatterns("/pages/*");
            return banner;
        }

        @Bean
        LogbookFilter logbookFilter(RequestLifecycle lifecycle) {
            return new LogbookFilter(Logbook.builder()
                    .correlationId(request -> lifecycle.requestId())
                    .build());
        }
    }

    @ControllerAdvice
    static class Archive extends RequestBodyAdviceAdapter {

        final List<String> bodies = new CopyOnWriteArrayList<>();

        @Override
        public boolean supports(MethodParameter parameter, Type type, Class<? extends HttpMessageConverter<?>> reader) {
            return true;
        }

        @Override
        public HttpInputMessage beforeBodyRead(
                HttpInputMessage message,
                MethodParameter parameter,
                Type type,
                Class<? extends HttpMessageConverter<?>> reader)
                throws IOException {
            byte[] body = message.getBody().readAllBytes();
            bodies.add(new String(body, StandardCharsets.UTF_8));
            return new Reread(message.getHeaders(), new ByteArrayInputStream(body));
        }

        record Reread(HttpHeaders getHeaders, InputStream getBody) implements HttpInputMessage {}
    }

    @RestController
    static class Pages {

        static final List<String> COOKIES = List.of("a=1; Expires=Thu, 01 Jan 2099 00:00:00 GMT", "b=2; HttpOnly");

        private final RestClient http = RestClient.create();

        @GetMapping("/pages/about")
        String about() {
            return "<body>About</body>";
        }

        @PostMapping("/orders")
        String order(@RequestBody String text) {
            return "Ordered " + text;
        }

        @GetMapping("/upstream")
        String upstream(HttpServletResponse response) {
            COOKIES.forEach(cookie -> response.addHeader("Set-Cookie", cookie));
            return "upstream";
        }

        @GetMapping("/proxy")
        byte[] proxy(HttpServletRequest request, HttpServletResponse response) {
            String upstream = "http://127.0.0.1:" + request.getLocalPort() + "/upstream";
            ResponseEntity<byte[]> reply = http.get().uri(upstream).retrieve().toEntity(byte[].class);
            reply.getHeaders().getOrEmpty("Set-Cookie").forEach(cookie -> response.addHeader("Set-Cookie", cookie));
            return reply.getBody();
        }

        @GetMapping("/prices")
        ResponseEntity<String> prices() {
            return ResponseEntity.ok().eTag("v7").body("Stalls: 40");
        }
    }
}
