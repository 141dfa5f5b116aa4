package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.http.ResponseEntity;

/** Whose key it is, in an application that declares no scope, and what the table gives away. */
class CallerTests extends ShopFixture {

    CallerTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.property("bookend.idempotency.enabled", true).property("bookend.transaction.enabled", true);
    }

    @ParameterizedTest
    @CsvSource({
        "X-Api-Key,",
        "apikey,",
        "Ocp-Apim-Subscription-Key,",
        "X-Auth-Token,",
        "Authorization, Bearer ",
        "X-Tenant-ID,",
        "X-User-Id,",
        "Stripe-Account,",
        "X-Forwarded-Host,",
        "X-Hub-Signature-256,",
        "Cookie, access_token=",
        "Cookie, JWT=",
        "Cookie, connect.sid=",
        "Cookie, tenant="
    })
    void anotherCallerGetsNeitherTheResponseNorASecondRun(String header, String prefix) {
        String path = buying("keyed");
        Function<String, Reply> as =
                name -> client.post(path, Idempotency.HEADER, key, header, Objects.toString(prefix, "") + name);

        Reply ann = as.apply("ann");

        assertRefused(as.apply("bob"), ann);
        assertRefused(post(path), ann);
        assertReplays(as.apply("ann"), ann);
        assertThat(rows()).isOne();
    }

    @Test
    void theApplicationsOwnSessionNamesTheCaller() {
        String path = buying("keyed");
        Client ann = signedIn(app.client(), "who", "ann");
        Reply first = ann.post(path, Idempotency.HEADER, key);

        assertRefused(signedIn(app.client(), "who", "bob").post(path, Idempotency.HEADER, key), first);
        assertRefused(post(path), first);
        assertReplays(ann.post(path, Idempotency.HEADER, key), first);
        assertRefused(signedIn(ann, "userId", "bob").post(path, Idempotency.HEADER, key), first);
        assertThat(rows()).isOne();
    }

    @Test
    void theHostNamesTheCallerButItsPortAndAServersAddressDoNot() throws IOException {
        String path = buying("keyed");

        assertThat(postTo("ann.example", path, key)).doesNotContain(REPLAYED);
        assertThat(postTo("bob.example", path, key)).startsWith("HTTP/1.1 422");
        assertThat(postTo("ANN.example:8443", path, key))
                .startsWith("HTTP/1.1 200")
                .contains(REPLAYED);
        assertThat(postTo("10.0.0.1", path, key + 2)).doesNotContain(REPLAYED);
        assertThat(postTo("[::1]:8080", path, key + 2))
                .startsWith("HTTP/1.1 200")
                .contains(REPLAYED);
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void aPrincipalMayRenewItsTokenAndSessionButIsAnotherCallerInAnotherTenant() {
        String path = buying("keyed");
        BiFunction<String, String, Reply> admin = (tenant, token) -> signedIn(app.client(), "tenant", tenant)
                .post(path, Idempotency.HEADER, key, "X-User", "admin", "Authorization", "Bearer " + token);
        Reply first = admin.apply("north", "one");

        assertReplays(admin.apply("north", "two"), first);
        assertRefused(admin.apply("south", "one"), first);
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @CsvSource({
        "User-Agent,",
        "traceparent,",
        "X-Forwarded-For,",
        "X-Client-Request-Id,",
        "X-CSRF-TOKEN,",
        "X-Retry-Count,",
        "Cookie, _ga=",
        "Cookie, XSRF-TOKEN=",
        "Cookie, AWSALB="
    })
    void whatNamesNoCallerMayChangeInARetry(String header, String prefix) {
        String path = buying("keyed");
        String start = Objects.toString(prefix, "");
        Reply first = client.post(path, Idempotency.HEADER, key, header, start + 1);

        assertReplays(client.post(path, Idempotency.HEADER, key, header, start + 2), first);
    }

    /** Spring Security names a principal that is no {@code UserDetails}, such as an entity, by its {@code toString}. */
    @ParameterizedTest
    @CsvSource({
        "com.shop.User@5e91993f, com.shop.User@1c4af82c",
        "com.shop.User@1f, com.shop.User@1f",
        "Login[user=com.shop.User@5e91993f], Login[user=com.shop.User@1c4af82c]",
        "'', ''"
    })
    void aPrincipalWithoutARealNameIsKnownByItsCredentials(String name, String nextTime) {
        String path = buying("keyed");
        BiFunction<String, String, Reply> as = (user, token) ->
                client.post(path, Idempotency.HEADER, key, "X-Name", user, "Authorization", "Bearer " + token);

        Reply ann = as.apply(name, "ann");

        assertReplays(as.apply(nextTime, "ann"), ann);
        assertRefused(as.apply(nextTime, "bob"), ann);
        assertThat(rows()).isOne();
    }

    @Test
    void anAddressIsARealName() {
        String path = buying("keyed");

        for (String name : List.of("ann.Lee@abc.de", "bob.Lee@abc.de", "ann.Lee@cafe-nord.de", "ann@42")) {
            assertThat(client.post(path, Idempotency.HEADER, key, "X-User", name)
                            .header(REPLAYED))
                    .isNull();
        }

        assertThat(rows()).isEqualTo(4);
    }

    @Test
    void aFormsKeyThatCanBeGuessedGivesAwayNeitherAResponseNorASession() {
        String path = Shop.path("keyed", call -> {
            call.request().getSession();
            return call.buy(key);
        });
        String field = Idempotency.FIELD + "=cart-";
        Client ann = signedIn(app.client(), "who", "ann");

        Reply first = ann.postForm(path, field + 1);
        Reply withNewSession = app.client().postForm(path, field + 2);

        assertRefused(signedIn(app.client(), "who", "bob").postForm(path, field + 1), first);
        assertRefused(client.postForm(path, field + 1), first);
        assertReplays(ann.postForm(path, field + 1), first);
        assertReplays(client.postForm(path, field + 2), withNewSession);
        assertThat(client.cookies()).isEmpty();
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void theTableGivesNoResponseAway() {
        String path = Shop.path(
                "unannotated",
                call -> ResponseEntity.ok()
                        .header("X-Refresh", "secret-header")
                        .header("Set-Cookie", "a=secret-cookie")
                        .body("secret-body"));
        Reply first = post(path);

        Map<String, Object> row = database.jdbc()
                .queryForMap("select * from bookend_idempotency where request_id = ?", first.requestId());

        assertThat(row.values())
                .map(value ->
                        value instanceof byte[] bytes ? new String(bytes, StandardCharsets.ISO_8859_1) : "" + value)
                .noneMatch(text -> text.contains("secret") || text.contains(key));
        assertReplays(post(path), first);
    }

    /** Whoever can write to the table could otherwise have the server decrypt a row for a request of their own. */
    @Test
    void aResponseOpensOnlyForItsOwnRequest() {
        String path = buying("keyed");
        Reply ann = client.post(path, Idempotency.HEADER, key, "X-User", "ann");
        Reply bob = client.post(path, Idempotency.HEADER, key, "X-User", "bob");
        database.jdbc()
                .update(
                        "update bookend_idempotency set body = (select body from bookend_idempotency where request_id"
                                + " = ?) where request_id = ?",
                        ann.requestId(),
                        bob.requestId());

        Reply repeat = client.post(path, Idempotency.HEADER, key, "X-User", "bob");

        assertThat(repeat.status()).isEqualTo(500);
        assertThat(repeat.body()).doesNotContain(ann.body());
        assertThat(rows()).isEqualTo(2);
    }

    private static void assertRefused(Reply other, Reply first) {
        assertThat(other.status()).isEqualTo(422);
        assertThat(other.body())
                .contains("another caller")
                .doesNotContain(first.body())
                .doesNotContainPattern("(new|different) key");
    }

    private static Client signedIn(Client visitor, String attribute, String value) {
        visitor.post(Shop.path("unannotated", call -> {
            call.request().getSession().setAttribute(attribute, value);
            return "";
        }));
        return visitor;
    }

    /** On a socket, since Java's client does not send another {@code Host}. */
    private String postTo(String host, String path, String value) throws IOException {
        try (Socket socket = new Socket("127.0.0.1", app.port())) {
            String request = "POST %s HTTP/1.1\r\nHost: %s\r\nIdempotency-Key: %s\r\nConnection: close\r\n\r\n";
            socket.getOutputStream().write(request.formatted(path, host, value).getBytes(StandardCharsets.US_ASCII));
            return new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        }
    }
}
