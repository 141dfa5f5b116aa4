package dev.bookend.idempotency;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.ResponseEntity;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * The requests whose rows are in {@code rows-of-version-*.tsv}, as a server of each version wrote them. The rows have
 * the hashes of these very requests, so never change either.
 */
final class RecordedRequests {

    private static final String FORM = "application/x-www-form-urlencoded";

    private static final String COLUMNS =
            "id, version, fingerprint, attempt, request_id, created_at, status, redirected, headers, messages, body";

    private RecordedRequests() {}

    /** Sends each request, and returns what each was answered. A handler that runs writes a row for the intent. */
    static List<Reply> send(TestApp app, String intent) {
        String created = Shop.path("keyed", "created", call -> {
            call.buy(intent);
            return ResponseEntity.created(URI.create("/orders/7")).body(Map.of("name", "Zoë"));
        });
        String booked = Shop.path("view", "booked", call -> {
            call.buy(intent);
            return "redirect:/seats";
        });
        String future = Shop.path("keyed", "future", call -> CompletableFuture.completedFuture(call.buy(intent)));
        String header = Idempotency.HEADER;
        String field = "seat=Zo%C3%AB&" + Idempotency.FIELD;
        byte[] bytes = {0, (byte) 200};
        return List.of(
                post(
                        app,
                        created + "?a=1",
                        "application/json",
                        "{ \"b\": [1], \"a\": 2 }",
                        header,
                        "k1",
                        "X-User",
                        "ann"),
                post(app, created, "text/plain", "text", header, "k2", "Authorization", "Bearer one"),
                post(app, created, FORM, "b=1&a=%31", header, "k3", "X-Api-Key", "ann", "X-Tenant", "north"),
                post(app, "/stream", FORM, "b=1&a=%31", header, "k4"),
                new Multipart("b", bytes, "a.png", bytes).post(app.client(), created, header, "k5"),
                post(app, booked, FORM, field + "=k6"),
                post(app, booked, FORM, field + "=k7", "X-User", "ann"),
                post(app, booked, FORM, field + "=k8", "Authorization", "Bearer one"),
                app.client().post(future, header, "k9"));
    }

    private static Reply post(TestApp app, String path, String type, String body, String... headers) {
        String[] all = Stream.concat(Stream.of("Content-Type", type), Stream.of(headers))
                .toArray(String[]::new);
        return app.client().send("POST", path, BodyPublishers.ofString(body), all);
    }

    static List<String[]> rows(int version) throws IOException {
        return new ClassPathResource("rows-of-version-" + version + ".tsv", RecordedRequests.class)
                .getContentAsString(StandardCharsets.US_ASCII)
                .lines()
                .map(line -> line.split("\t", -1))
                .toList();
    }

    static void restore(int version, JdbcTemplate jdbc) throws IOException {
        for (String[] row : rows(version)) {
            Object[] values = Arrays.copyOf(row, row.length, Object[].class);
            values[1] = Integer.valueOf(row[1]);
            values[5] = Long.valueOf(row[5]);
            values[6] = Integer.valueOf(row[6]);
            values[7] = Boolean.valueOf(row[7]);
            values[10] = HexFormat.of().parseHex(row[10].substring("0x".length()));
            jdbc.update("insert into bookend_idempotency (" + COLUMNS + ") values (?" + ", ?".repeat(10) + ")", values);
        }
    }
}
