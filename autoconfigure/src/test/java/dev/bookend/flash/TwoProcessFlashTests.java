package dev.bookend.flash;

import static dev.bookend.flash.Site.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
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
        try (SiteProcess one = withCookieStore("one", old + "," + next);
                SiteProcess other = withCookieStore("other", next + "," + old)) {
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
            try (SiteProcess one = withRedis("one");
                    SiteProcess other = withRedis("other")) {
                assertCrosses(one, other, "SESSION");
                Client visitor = assertCrosses(other, one, "SESSION");
                assertThat(redis.keys(NAMESPACE + ":*")).hasSize(2);

                List<Client> tabs = List.of(one.reachedBy(visitor), other.reachedBy(visitor));
                IntStream.range(0, 20)
                        .mapToObj(i -> CompletableFuture.runAsync(
                                () -> tabs.get(i % 2).post("/add?text=" + i), task -> new Thread(task).start()))
                        .toList()
                        .forEach(CompletableFuture::join);

                assertThat(messages(visitor.get("/page"))).hasSize(20).doesNotHaveDuplicates();
            }
        }
    }

    private static Client assertCrosses(SiteProcess from, SiteProcess to, String cookie) throws IOException {
        Client sender = from.client();
        sender.postForm("/add", "text=Gr%C3%BC%C3%9Fe");
        assertThat(sender.cookies()).containsOnlyKeys(cookie);

        Client reader = to.reachedBy(sender);

        assertThat(messages(reader.get("/page"))).containsExactly("info: Grüße");
        assertThat(messages(from.reachedBy(reader).get("/page"))).isEmpty();
        return reader;
    }

    private SiteProcess withCookieStore(String name, String secrets) throws IOException {
        return new SiteProcess(logs.resolve(name), "bookend.flash.store=cookie", "bookend.flash.secrets=" + secrets);
    }

    private SiteProcess withRedis(String name) throws IOException {
        return new SiteProcess(
                logs.resolve(name),
                "SESSION",
                "REDIS",
                "spring.data.redis.host=127.0.0.1",
                // Boot 3.5 and 4 name this property differently.
                "spring.session.redis.namespace=" + NAMESPACE,
                "spring.session.data.redis.namespace=" + NAMESPACE);
    }
}
