package dev.bookend.flash;

import static dev.bookend.flash.Site.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.ChildApp;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TwoProcessFlashTests {

    private static final String NAMESPACE = "bookend-flash-test";

    @TempDir
    private Path logs;

    @Test
    void aMessageCrossesInTheCookieWhileTheSecretIsBeingChanged() throws IOException {
        String old = "old-" + Site.SECRET;
        String next = "new-" + Site.SECRET;
        try (ChildApp one = withCookieStore("one", old + "," + next);
                ChildApp other = withCookieStore("other", next + "," + old)) {
            assertCrosses(one, other, "bookend_flash");
            assertCrosses(other, one, "bookend_flash");
        }
    }

    @Test
    @Tag("services")
    void aMessageCrossesInSpringSessionOnRedisAndConcurrentOnesAllArrive() throws IOException {
        try (RedisClient client = RedisClient.create("redis://127.0.0.1:6379")) {
            RedisCommands<String, String> redis = client.connect().sync();
            redis.keys(NAMESPACE + ":*").forEach(redis::del);
            try (ChildApp one = withRedis("one");
                    ChildApp other = withRedis("other")) {
                assertCrosses(one, other, "SESSION");
                Client visitor = assertCrosses(other, one, "SESSION");
                assertThat(redis.keys(NAMESPACE + ":*")).hasSize(2);

                List<Client> tabs = List.of(reach(one, visitor), reach(other, visitor));
                IntStream.range(0, 20)
                        .mapToObj(i -> CompletableFuture.runAsync(
                                () -> tabs.get(i % 2).post("/add?text=" + i), task -> new Thread(task).start()))
                        .toList()
                        .forEach(CompletableFuture::join);

                assertThat(messages(visitor.get("/page"))).hasSize(20).doesNotHaveDuplicates();
            }
        }
    }

    private static Client assertCrosses(ChildApp from, ChildApp to, String cookie) throws IOException {
        Client sender = from.client();
        sender.postForm("/add", "text=Gr%C3%BC%C3%9Fe");
        assertThat(sender.cookies()).containsOnlyKeys(cookie);

        Client reader = reach(to, sender);

        assertThat(messages(reader.get("/page"))).containsExactly("info: Grüße");
        assertThat(messages(reach(from, reader).get("/page"))).isEmpty();
        return reader;
    }

    private ChildApp withCookieStore(String name, String secrets) throws IOException {
        return ChildApp.of(Node.class)
                .property("bookend.flash.store", "cookie")
                .property("bookend.flash.secrets", secrets)
                .start(logs.resolve(name));
    }

    private ChildApp withRedis(String name) throws IOException {
        return ChildApp.of(Node.class)
                .arguments(List.of(Extra.SESSION.name(), Extra.REDIS.name()))
                .property("spring.data.redis.host", "127.0.0.1")
                // Boot 3.5 and 4 name this property differently.
                .property("spring.session.redis.namespace", NAMESPACE)
                .property("spring.session.data.redis.namespace", NAMESPACE)
                .start(logs.resolve(name));
    }

    /** The visitor, with the cookies that they have now, as a load balancer would send them to this process. */
    private static Client reach(ChildApp node, Client visitor) throws IOException {
        Client client = node.client();
        client.cookies().putAll(visitor.cookies());
        return client;
    }

    static class Node {

        public static void main(String[] extras) throws IOException {
            ChildApp.serve(Site.app().with(Stream.of(extras).map(Extra::valueOf).toArray(Extra[]::new)));
        }
    }
}
