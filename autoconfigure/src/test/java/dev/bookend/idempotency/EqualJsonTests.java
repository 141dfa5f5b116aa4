package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which JSON bodies are the same request. {@code -Dseeds=10000} tries more. */
class EqualJsonTests extends ShopFixture {

    private static final int SEEDS = Integer.getInteger("seeds", 100);

    EqualJsonTests() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop;
    }

    @Test
    void anySpellingOfADocumentIsReplayedAndAnyOtherDocumentIsRefused() {
        for (int seed = 0; seed < SEEDS; seed++) {
            Random random = new Random(seed * 7919L);
            Object document = value(random, 3);
            Object other = value(random, random.nextInt(4));
            key = UUID.randomUUID().toString();
            String text = spell(document, random);

            Reply first = send(text);

            assertThat(first.body()).isEqualTo(text);
            assertReplays(send(spell(document, random)), first);
            assertThat(send(spell(other, random)).status())
                    .as("%s and %s", document, other)
                    .isEqualTo(other.equals(document) ? 200 : 422);
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            [1,2]           | [2,1]
            [1,2]           | [12]
            [[1],2]         | [[1,2]]
            ["a","b"]       | ["a\\"\\"b"]
            1               | "1"
            1.0             | 1.00
            {"a":"b c"}     | {"a":"bc"}
            {"a":1,"a":2}   | {"a":2,"a":1}
            {"a":1,"b":2}   | {"a":2,"b":1}
            {"a":null}      | {}
            {"a":1} {"b":1} | {"a":1} {"b":2}
            [1,]            | [1]
            {"a":1          | {"a":1}
            """)
    void whatAParserCouldTellApartIsAnotherRequest(String one, String other) {
        Reply first = send(one);

        assertThat(send(other).status()).isEqualTo(422);
        assertReplays(send(one), first);
    }

    @Test
    void aLargeDocumentCountsByValue() {
        IntFunction<String> items =
                count -> "[" + "{\"a\":1,\"b\":2},".repeat(count) + "{\"b\":2, \"a\":1},".repeat(50_000 - count) + "0]";
        String path = buying("keyed");
        Reply first = send(path, "application/vnd.api+json; charset=UTF-8", items.apply(0));

        assertReplays(send(path, "application/json", items.apply(50_000)), first);
    }

    @Test
    void pastTheLimitsOfDepthAndWidthItCountsByItsBytes() {
        String wide = IntStream.rangeClosed(0, 10_000)
                .mapToObj(i -> "\"" + i + "\":0")
                .collect(Collectors.joining(","));
        for (String document : List.of("[".repeat(100_000) + "]".repeat(100_000), "{" + wide + "}")) {
            key = UUID.randomUUID().toString();
            Reply first = send(document);

            assertReplays(send(document), first);
            assertThat(send(document + " ").status()).isEqualTo(422);
        }
    }

    @Test
    void aJsonPartCountsByValueButTextDoesNot() {
        String path = buying("keyed");
        String upload =
                "--b\r\nContent-Disposition: form-data; name=\"order\"\r\nContent-Type: %s\r\n\r\n%s\r\n--b--\r\n";
        BiFunction<String, String, Reply> part =
                (type, json) -> send(path, "multipart/form-data; boundary=b", upload.formatted(type, json));
        Reply first = part.apply("application/json", "{\"a\":1,\"b\":2}");

        assertReplays(part.apply("application/json", "{\"b\":2, \"a\":1}"), first);
        assertThat(part.apply("application/json", "{\"a\":1}").status()).isEqualTo(422);
        key = UUID.randomUUID().toString();
        send(path, "text/plain", "[1]");
        assertThat(send(path, "text/plain", "[ 1]").status()).isEqualTo(422);
    }

    private Reply send(String json) {
        return send("/stream", "application/json", json);
    }

    private Reply send(String path, String type, String body) {
        return client.send("POST", path, BodyPublishers.ofString(body), Idempotency.HEADER, key, "Content-Type", type);
    }

    /** A string is a JSON string, and a symbol is a number, a boolean or null. */
    private static Object value(Random random, int depth) {
        return switch (random.nextInt(depth == 0 ? 2 : 5)) {
            case 0 -> new Symbol(pick(random, "0", "-1.5e+3", "1", "true", "null"));
            case 1 -> text(random);
            case 2 ->
                Stream.generate(() -> value(random, depth - 1))
                        .limit(random.nextInt(3))
                        .toList();
            default ->
                Stream.generate(() -> text(random))
                        .limit(random.nextInt(5))
                        .distinct()
                        .collect(Collectors.toMap(name -> name, name -> value(random, depth - 1)));
        };
    }

    private static String text(Random random) {
        return pick(random, "", "a", "1", " ", "ë", "😀") + pick(random, "", "\"", "\\", "/", "\n", "},");
    }

    private static String spell(Object value, Random random) {
        String spelled;
        if (value instanceof Map<?, ?> object) {
            List<String> members = new ArrayList<>();
            object.forEach((name, member) -> members.add(spell(name, random) + ":" + spell(member, random)));
            Collections.shuffle(members, random);
            spelled = "{" + String.join(",", members) + pick(random, "", " ") + "}";
        } else if (value instanceof List<?> array) {
            spelled = array.stream().map(item -> spell(item, random)).collect(Collectors.joining(",", "[", "]"));
        } else if (value instanceof String text) {
            spelled = random.nextBoolean()
                    ? text.chars().mapToObj(unit -> "\\u%04X".formatted(unit)).collect(Collectors.joining())
                    : text.replaceAll("[\"\\\\]", "\\\\$0").replace("\n", "\\n").replace("/", pick(random, "/", "\\/"));
            spelled = '"' + spelled + '"';
        } else {
            spelled = ((Symbol) value).text();
        }
        return pick(random, "", " ", "\r\n\t") + spelled + pick(random, "", " ");
    }

    private static String pick(Random random, String... choices) {
        return choices[random.nextInt(choices.length)];
    }

    private record Symbol(String text) {}
}
