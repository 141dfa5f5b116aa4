package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.io.IOException;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.ResponseEntity;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.servlet.mvc.method.annotation.SseEmitter;
import org.springframework.web.servlet.mvc.method.annotation.StreamingResponseBody;

/** What a repeat is told when the transaction has committed before the request's result was known. */
class LateResultTests extends ShopFixture {

    LateResultTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop;
    }

    @ParameterizedTest
    @CsvSource({"exception, 500", "status, 402", "status 410, 500", "time-out, 503"})
    void aFutureThatFailsIsNeitherReportedAsDoneNorRunAgain(String how, int status) {
        DeferredResult<Object> result = new DeferredResult<>(how.equals("time-out") ? 1L : null);
        String path = Shop.path("keyed", call -> {
            call.buy(key);
            return result;
        });
        CompletableFuture<Reply> first = later(() -> post(path));
        Wait.until("the commit", () -> rows() == 1);
        switch (how) {
            case "exception" -> result.setErrorResult(new IllegalStateException("Declined"));
            case "status" -> result.setResult(ResponseEntity.status(402).build());
            case "status 410" -> result.setResult(ResponseEntity.status(410).build());
            default -> {}
        }
        assertThat(first.join().status()).isGreaterThanOrEqualTo(400);

        assertFailed(post(path), status);
    }

    @Test
    void whileAFutureIsPendingEachNodeSaysThatTheResultIsNotKnown() {
        CompletableFuture<String> result = new CompletableFuture<>();
        String path = Shop.path("keyed", call -> {
            call.buy(key);
            return result;
        });
        try (TestApp otherNode = startWithoutPurge(shop())) {
            CompletableFuture<Reply> first = later(() -> post(path));
            Wait.until("the commit", () -> rows() == 1);

            assertThat(post(path).status()).isEqualTo(409);
            assertThat(otherNode.client().post(path, Idempotency.HEADER, key).status())
                    .isEqualTo(409);

            result.complete("done");
            assertThat(first.join().status()).isEqualTo(200);
            assertThat(post(path).status()).isEqualTo(410);
            assertThat(otherNode.client().post(path, Idempotency.HEADER, key).status())
                    .isEqualTo(410);
        }
    }

    /** The waiting form's own id is free here, as it also is after a race with the first click. */
    @Test
    void aFormThatWaitsForAPendingSubmissionUnderAnotherIdDoesNotRun() {
        CompletableFuture<String> result = new CompletableFuture<>();
        AtomicInteger runs = new AtomicInteger();
        String path = Shop.path("keyed", call -> runs.incrementAndGet() == 3 ? result : "saved");
        String form = Idempotency.FIELD + "=" + key + "&text=";
        try (TestApp otherNode = startWithoutPurge(shop().property("bookend.idempotency.wait", "300ms"))) {
            String purged = client.postForm(path, form + "A").requestId();
            client.postForm(path, form + "B");
            CompletableFuture<Reply> first = later(() -> client.postForm(path, form + "A"));
            Wait.until(
                    "the commit",
                    () -> !database.jdbc()
                            .queryForList("select id from bookend_idempotency where status = 1")
                            .isEmpty());
            database.jdbc().update("delete from bookend_idempotency where request_id = ?", purged);

            Reply second = otherNode.client().postForm(path, form + "A");

            result.complete("saved");
            assertThat(first.join().status()).isEqualTo(200);
            assertThat(second.status()).isEqualTo(409);
            assertThat(runs).hasValue(3);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"stream", "events"})
    void aStreamThatFailsAfterItsFirstBytesIsNotReportedAsDone(String kind) throws IOException {
        SseEmitter events = new SseEmitter();
        String path = Shop.path("keyed", call -> {
            call.buy(key);
            if (kind.equals("events")) {
                events.send("first");
                return events;
            }
            return (StreamingResponseBody) out -> {
                out.write(new byte[100_000]);
                throw new IllegalStateException("Broken");
            };
        });
        try (Socket socket = client.open("POST", path, key, Idempotency.HEADER, key, "Content-Length", "0")) {
            assertThat(socket.getInputStream().readNBytes(12)).asString().isEqualTo("HTTP/1.1 200");
            events.completeWithError(new IllegalStateException("Broken"));
            app.logs().awaitLine(key);
        }

        assertFailed(post(path), 500);
    }

    private void assertFailed(Reply repeat, int status) {
        assertThat(repeat.status()).isEqualTo(status);
        assertThat(repeat.body()).contains("Request has failed");
        assertThat(rows()).isOne();
    }
}
