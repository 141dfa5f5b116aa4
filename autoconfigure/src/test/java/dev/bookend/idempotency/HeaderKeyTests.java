package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Flash;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import io.micrometer.core.instrument.MeterRegistry;
import jakarta.servlet.http.Cookie;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** Which requests are the same, and what a repeat gets. */
class HeaderKeyTests extends ShopFixture {

    private static final int MAX_BUFFER = 2 * 1024 * 1024;

    private static final String FORM = "application/x-www-form-urlencoded";

    HeaderKeyTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.with(Extra.ACTUATOR)
                .property("bookend.idempotency.enabled", true)
                .property("bookend.transaction.enabled", true)
                .property("bookend.max-buffer", MAX_BUFFER)
                .property("spring.mvc.problemdetails.enabled", true)
                .property("spring.servlet.multipart.max-file-size", "10MB");
    }

    @Test
    void onceItIsEnabledTheHeaderCountsOnEachHandlerWithATransactionAndTheFieldDoesNot() {
        String path = buying("unannotated");
        Reply first = post(path);
        assertReplays(post(path), first);

        client.postForm(path, Idempotency.FIELD + "=" + key);
        client.postForm(path, Idempotency.FIELD + "=" + key);

        assertThat(rows()).isEqualTo(3);
    }

    @Test
    void aRequestWithoutAKeyRunsUnlessOneIsRequired() {
        String path = Shop.path(
                "keyed",
                call -> call.buy(key) + " " + app.bean(Idempotency.class).key());
        assertThat(client.post(path).body()).endsWith(" null");
        assertThat(line(client.post(path))).contains("tx=committed").doesNotContain("idempotency=");

        Reply refused = client.post(buying("required"));

        assertThat(refused.status()).isEqualTo(400);
        assertThat(refused.header("Content-Type")).startsWith("application/problem+json");
        assertThat(refused.body()).contains("Idempotency key is missing");
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void aKeyMayBeQuotedAndHasUpTo255VisibleCharacters() {
        String path = buying("keyed");
        String odd = key + "'\"\\%" + "x".repeat(215);

        Reply first = client.post(path, Idempotency.HEADER, odd);

        assertReplays(client.post(path, Idempotency.HEADER, '"' + odd.replaceAll("[\"\\\\]", "\\\\$0") + '"'), first);
        assertThat(List.of("", "\"\"", "two words", odd + "x"))
                .allSatisfy(malformed -> assertThat(
                                client.post(path, Idempotency.HEADER, malformed).body())
                        .contains("400", "1 to 255 visible ASCII characters"));
        assertThat(rows()).isOne();
    }

    @Test
    void twoKeysAreRefused() throws IOException {
        try (Socket socket = client.open(
                "POST",
                buying("keyed"),
                key,
                Idempotency.HEADER,
                "a",
                Idempotency.HEADER,
                "b",
                "Connection",
                "close")) {
            assertThat(new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
                    .startsWith("HTTP/1.1 400")
                    .contains("more than one");
        }
    }

    @Test
    void eachUserHasKeysOfTheirOwn() {
        String path = buying("keyed");
        Function<String, Reply> pay = user -> client.post(path, Idempotency.HEADER, key, "X-User", user);

        Reply alice = pay.apply("alice");
        Reply bob = pay.apply("bob");

        assertThat(rows()).isEqualTo(2);
        assertReplays(pay.apply("alice"), alice);
        assertReplays(pay.apply("bob"), bob);
    }

    @Test
    void withoutAPrincipalOtherCredentialsGetNeitherTheResponseNorASecondRun() {
        String path = buying("keyed");
        Reply first = client.post(path, Idempotency.HEADER, key, "Authorization", "Bearer one");

        assertReplays(client.post(path, Idempotency.HEADER, key, "Authorization", "Bearer one"), first);
        assertThat(client.post(path, Idempotency.HEADER, key, "Authorization", "Bearer two")
                        .status())
                .isEqualTo(422);
        assertThat(post(path).status()).isEqualTo(422);
        assertThat(rows()).isOne();
    }

    @Test
    void aReplayHasTheHandlersHeadersAndCookiesButNoSessionAndNothingOfTheFirstRequestsFilters() {
        String path = Shop.path("keyed", call -> {
            call.response().addCookie(new Cookie("secret", "1"));
            call.response().addHeader("set-cookie", "other=2");
            call.request().getSession();
            call.response().addHeader("Link", "</a>");
            call.response().addHeader("link", "</b?c=d&e>");
            call.response().setLocale(Locale.GERMANY);
            app.bean(Flash.class).success("Paid");
            return call.buy(key);
        });
        Reply first = post(path);

        Reply repeat = app.client().post(path, Idempotency.HEADER, key);

        assertReplays(repeat, first);
        assertThat(first.headers("Set-Cookie")).hasSize(3);
        assertThat(repeat.headers("Set-Cookie")).containsExactly("secret=1", "other=2");
        assertThat(repeat.headers("Link")).containsExactly("</a>", "</b?c=d&e>");
        assertThat(repeat.header("Content-Language")).isEqualTo("de-DE");
        assertThat(repeat.headers("X-Filter")).containsExactly(repeat.requestId());
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "ISO-8859-1", "Shift_JIS"})
    void textIsReplayedAsTheSameBytes(String charset) {
        String text = charset.equals("UTF-8") ? "é€😀" : charset.equals("Shift_JIS") ? "日本a" : "café!";
        String path = Shop.path("keyed", call -> {
            call.response().setContentType("text/html;charset=" + charset);
            call.response().getWriter().write("x" + text.repeat(50_000));
            return null;
        });

        Reply first = post(path);

        assertThat(first.bytes()).hasSizeGreaterThan(200_000);
        assertReplays(post(path), first);
    }

    @ParameterizedTest
    @ValueSource(strings = {"redirect:seats?a=b", "redirect:/seats", "forward:/echo"})
    void aRedirectOrAForwardIsReplayed(String view) {
        String path = Shop.path("view", call -> view);
        Reply first = send("POST", path, "text/plain", "forwarded");

        assertThat(first.status()).isIn(200, 302);
        assertReplays(send("POST", path, "text/plain", "forwarded"), first);
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void anErrorThatWasCommittedOnPurposeIsReplayed() {
        String path = Shop.path("keyed", call -> {
            app.bean(RequestLifecycle.class).markSucceeded();
            return ResponseEntity.status(402).body(call.buy(key));
        });

        Reply first = post(path);

        assertReplays(post(path), first);
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @ValueSource(strings = {"over 1 MB", "early commit", "future", "stream", "error page", "exception"})
    void whereTheResponseCannotBeStoredARepeatIsToldThatItIsDone(String why) {
        String path = Shop.path("keyed", call -> {
            String run = call.buy(key);
            app.bean(RequestLifecycle.class).markSucceeded();
            return switch (why) {
                case "over 1 MB" -> new byte[1024 * 1024 + 1];
                case "early commit" -> new byte[MAX_BUFFER + 1];
                case "future" -> CompletableFuture.completedFuture(run);
                case "stream" -> (StreamingResponseBody) out -> out.write(1);
                case "exception" -> throw new ResponseStatusException(HttpStatus.FORBIDDEN);
                default -> {
                    call.response().sendError(403);
                    yield null;
                }
            };
        });
        assertThat(line(post(path))).contains("idempotency=stored");

        Reply repeat = post(path);

        assertThat(repeat.status()).isEqualTo(410);
        assertThat(repeat.header(REPLAYED)).isEqualTo("true");
        assertThat(repeat.body()).contains("Request is already done");
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            POST  | /echo       | application/json                  | {"a":1} | {"a":2}
            POST  | /echo       | application/x-www-form-urlencoded | a=1&a=2 | a=2&a=1
            POST  | /echo?query | application/x-www-form-urlencoded | a=1     | a=2
            POST  | /stream     | application/x-www-form-urlencoded | a=%31   | a=1
            """)
    void theContentCountsAndTheHandlerStillGetsIt(String method, String path, String type, String body, String other) {
        Reply first = send(method, path, type, body);

        assertThat(first.body()).isEqualTo(body);
        assertReplays(send(method, path, type, body), first);
        assertThat(send(method, path, type, other).status()).isEqualTo(422);
    }

    @Test
    void theMethodAndThePathCountButNotACsrfTokenOrTheOrderOfFields() {
        String path = buying("keyed");
        Reply first = send("PUT", path, FORM, "a=1&b=2&_csrf=x");

        assertReplays(send("PUT", path, FORM, "b=2&_csrf=y&a=1"), first);
        assertThat(List.of(
                        send("PATCH", path, FORM, "a=1&b=2"),
                        send("PUT", buying("keyed"), FORM, "a=1&b=2"),
                        send("PUT", path, FORM, "a=1&b=3"),
                        send("PUT", path, FORM, "a=1b&=2")))
                .allMatch(reply -> reply.status() == 422);
    }

    @Test
    void aLargeBodyCountsToItsLastByteAndOneThatCannotBeKeptIsRefused() {
        String path = Shop.path(
                "keyed", call -> call.buy(key) + call.request().getInputStream().readAllBytes().length);
        Function<byte[], Reply> chunked = body -> client.send(
                "POST",
                path,
                BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body)),
                Idempotency.HEADER,
                key,
                "Content-Type",
                "application/octet-stream");
        byte[] body = new byte[MAX_BUFFER];
        Reply first = chunked.apply(body);

        assertThat(first.body()).endsWith(Integer.toString(MAX_BUFFER));
        assertReplays(chunked.apply(body), first);
        body[MAX_BUFFER - 1] = 1;
        assertThat(chunked.apply(body).status()).isEqualTo(422);
        assertThat(chunked.apply(new byte[MAX_BUFFER + 1]).status()).isEqualTo(413);
    }

    @Test
    void ofAnUploadTheFieldsAndFilesCountButNotTheBoundary() {
        String path = Shop.path(
                "keyed",
                call -> call.buy(key)
                        + call.request().getPart("photo").getInputStream().readAllBytes().length);
        byte[] field = {'A'};
        byte[] file = new byte[MAX_BUFFER + 1];
        byte[] otherFile = file.clone();
        otherFile[MAX_BUFFER] = 1;
        Function<Multipart, Reply> upload = body -> body.post(client, path, Idempotency.HEADER, key);

        Reply first = upload.apply(new Multipart("one", field, "a.png", file));

        assertThat(first.body()).endsWith(Integer.toString(file.length));
        assertReplays(upload.apply(new Multipart("two", field, "a.png", file)), first);
        assertThat(List.of(
                        new Multipart("one", new byte[] {'B'}, "a.png", file),
                        new Multipart("one", field, "b.png", file),
                        new Multipart("one", field, "a.png", otherFile)))
                .allMatch(other -> upload.apply(other).status() == 422);
    }

    @Test
    void eachOutcomeIsCounted() {
        Function<String, Double> count = outcome -> app.bean(MeterRegistry.class)
                .get("bookend.idempotency")
                .tag("outcome", outcome)
                .counter()
                .count();
        List<String> outcomes = List.of("stored", "replayed", "in_progress", "mismatch");
        List<Double> expected =
                outcomes.stream().map(count).map(before -> before + 1).toList();

        try (Pause pause = new Pause()) {
            String path = Shop.path("keyed", call -> pause.with("done"));
            CompletableFuture<Reply> first = later(() -> post(path));
            pause.awaitArrivals(1);
            post(path);
            pause.end();
            first.join();
            post(path);
            post(path + "?other");
        }

        assertThat(outcomes.stream().map(count)).isEqualTo(expected);
    }

    private Reply send(String method, String path, String type, String body) {
        return client.send(method, path, BodyPublishers.ofString(body), Idempotency.HEADER, key, "Content-Type", type);
    }
}
