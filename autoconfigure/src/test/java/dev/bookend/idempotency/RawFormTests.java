package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.IOException;
import java.net.URLEncoder;
import java.net.http.HttpRequest.BodyPublisher;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/** Looking for a form's key leaves the form to the handler, as bytes or as parameters, as the container gives them. */
class RawFormTests extends ShopFixture {

    private static final String FORM = "application/x-www-form-urlencoded";

    private static final int MOST_BYTES = 8192;

    private static final int MOST_FIELDS = 50;

    RawFormTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.customize(application -> application.sources(Webhooks.class))
                .property("server.tomcat.max-http-form-post-size", MOST_BYTES)
                .property("server.jetty.max-http-form-post-size", MOST_BYTES)
                .property("server.tomcat.max-parameter-count", MOST_FIELDS)
                .property("server.jetty.max-form-keys", MOST_FIELDS);
    }

    static Stream<String> bodies() {
        return Stream.of("b=%31+2&a=Zo%C3%AB", "{\"rate\":\"100%\"}", "a=%FF", "a=" + "x".repeat(MOST_BYTES));
    }

    @ParameterizedTest
    @MethodSource("bodies")
    void aHandlerGetsTheBytesWithOrWithoutAKey(String body) {
        String stream =
                Shop.path("keyed", call -> call.request().getInputStream().readAllBytes());
        String reader = Shop.path("keyed", call -> call.request().getReader().readLine());
        for (String path : List.of(stream, reader, "/injected")) {
            String[] keyed = {"Content-Type", FORM, Idempotency.HEADER, key + path};

            Reply first = client.send("POST", path, BodyPublishers.ofString(body), keyed);

            assertThat(first.body()).isEqualTo(body);
            assertThat(client.postForm(path, body).body()).isEqualTo(body);
            assertReplays(client.send("POST", path, BodyPublishers.ofString(body), keyed), first);
            assertThat(client.send("POST", path, BodyPublishers.ofString(body + "1"), keyed)
                            .status())
                    .isEqualTo(422);
        }
    }

    @Test
    void theFieldProtectsAHandlerThatReadsBytes() {
        String form = "seat=A1&" + Idempotency.FIELD + "=" + key;
        String request =
                Shop.path("keyed", call -> call.request().getInputStream().readAllBytes());
        for (String path : List.of(request, "/stream", "/echo?query")) {
            Reply first = client.postForm(path, form);

            assertThat(first.body()).isEqualTo(form);
            assertReplays(client.postForm(path, form), first);
        }
    }

    @Test
    void theParametersAreThoseThatTheContainerWouldGive() {
        Shop.Handler parameters = call -> Collections.list(call.request().getParameterNames()).stream()
                .sorted()
                .map(name -> name
                        + List.of(call.request().getParameterValues(name))
                        + List.of(call.request().getParameterMap().get(name))
                        + call.request().getParameter(name))
                .toList();
        Random random = new Random(1);
        List<String> pieces = List.of("a", "b", "ë", " ", "+", "&", "=", "%", "😀", ";");
        for (int round = 0; round < 100; round++) {
            StringJoiner form = new StringJoiner("&");
            for (int field = random.nextInt(6); field > 0; field--) {
                String[] pair = Stream.generate(() -> pieces.get(random.nextInt(pieces.size())))
                        .map(piece -> URLEncoder.encode(piece, StandardCharsets.UTF_8))
                        .limit(2)
                        .toArray(String[]::new);
                form.add(pair[0]
                        + List.of("", "=", "=" + pair[1], "=x=" + pair[1]).get(random.nextInt(4)));
            }
            String query = random.nextBoolean() ? "?a=query" : "";

            assertThat(client.postForm(Shop.path("keyed", parameters) + query, form.toString())
                            .body())
                    .as(form.toString())
                    .isEqualTo(client.postForm(Shop.path("unannotated", parameters) + query, form.toString())
                            .body());
        }
    }

    @Test
    void aFilterThatChangesParametersStillHasItsSay() {
        String path = Shop.path("keyed", call -> call.request().getParameter("shout"));

        assertThat(client.postForm(path, "shout=hello").body()).isEqualTo("HELLO");
    }

    @Test
    void aFormPastTheContainersLimitsGivesNoParameters() {
        String path = Shop.path("keyed", call -> call.buy(key) + call.request().getParameter("a"));
        String fields =
                IntStream.rangeClosed(0, MOST_FIELDS).mapToObj(i -> i + "=").collect(Collectors.joining("&"));

        BodyPublisher large = BodyPublishers.ofString("a=" + "x".repeat(MOST_BYTES));
        BodyPublisher chunked = BodyPublishers.fromPublisher(large);

        // A form that declares its length is left to the container, and Jetty's answer to that is a 400.
        assertThat(client.send("POST", path, large, "Content-Type", FORM).status())
                .isIn(400, 413);
        assertThat(client.send("POST", path, chunked, "Content-Type", FORM).status())
                .isEqualTo(413);
        assertThat(client.postForm(path, fields).status()).isEqualTo(400);
        assertThat(client.postForm(path, "a=%zz").status()).isEqualTo(400);
        assertThat(rows()).isZero();
    }

    @RestController
    record Webhooks(HttpServletRequest request) {

        @PostMapping("/injected")
        @Idempotent
        byte[] injected() throws IOException {
            return request.getInputStream().readAllBytes();
        }

        @Bean
        static Filter shouting() {
            return (request, response, chain) -> chain.doFilter(
                    new HttpServletRequestWrapper((HttpServletRequest) request) {
                        @Override
                        public String getParameter(String name) {
                            String value = super.getParameter(name);
                            return name.equals("shout") ? value.toUpperCase(Locale.ROOT) : value;
                        }
                    },
                    response);
        }
    }
}
