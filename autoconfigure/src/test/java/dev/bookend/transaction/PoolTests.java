package dev.bookend.transaction;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** A small pool is enough: a request has one connection at a time, and none while it waits for its client. */
class PoolTests {

    private static TestApp.Builder application(DataAccess access, int poolSize) {
        return access.application(EntryDatabase.H2, Writers.class, BookingService.class)
                .property("bookend.transaction.enabled", true)
                .property("spring.datasource.hikari.maximum-pool-size", poolSize);
    }

    @ParameterizedTest
    @ValueSource(strings = {"JPA_OPEN_IN_VIEW", "JDBC"})
    void fiftyWritersShareTwoConnectionsWithSpringSession(DataAccess access) throws Exception {
        try (TestApp app = application(access, 2).with(Extra.SESSION).start()) {
            List<Callable<List<Reply>>> writers = IntStream.range(0, 50)
                    .<Callable<List<Reply>>>mapToObj(writer -> () -> {
                        Client client = app.client();
                        return IntStream.range(0, 4)
                                .mapToObj(round -> client.post("/visit?name=" + writer + "-" + round))
                                .toList();
                    })
                    .toList();
            ExecutorService threads = Executors.newFixedThreadPool(50);
            try {
                for (Future<List<Reply>> writer : threads.invokeAll(writers)) {
                    assertThat(writer.get()).extracting(Reply::status).containsOnly(200);
                }
            } finally {
                threads.shutdown();
            }

            assertThat(EntryDatabase.H2.query("select count(*) from entry where id <> -1"))
                    .isEqualTo("400");
        }
    }

    @Test
    void requiresNewNeedsASecondConnectionOnceTheRequestHasUsedItsOwn() {
        try (TestApp app = application(DataAccess.JDBC, 1)
                .property("spring.datasource.hikari.connection-timeout", 250)
                .start()) {
            assertThat(app.client().post("/apart?first=false").status()).isEqualTo(200);
            assertThat(app.client().post("/apart?first=true").status()).isEqualTo(500);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void slowUploadsDoNotEmptyThePool(boolean lazy) throws IOException {
        try (TestApp app = application(DataAccess.JPA_OPEN_IN_VIEW, 2)
                .property("bookend.transaction.lazy-connection", lazy)
                .start()) {
            List<Socket> uploads = new ArrayList<>();
            for (int i = 0; i < 6; i++) {
                String path = i < 3 ? "/text" : "/field";
                String type = i < 3 ? "text/plain" : "application/x-www-form-urlencoded";
                Socket socket =
                        app.client().open("POST", path, Client.nextId(), "Content-Length", "7", "Content-Type", type);
                socket.getOutputStream().write("name=".getBytes(ISO_8859_1));
                uploads.add(socket);
            }
            Wait.until("the uploads", () -> app.bean(Writers.class).arrived.get() == 6);

            for (int i = 0; i < 20; i++) {
                assertThat(app.client().post("/visit?name=quick" + i).status()).isEqualTo(200);
            }
            assertThat(app.bean(HikariDataSource.class).getHikariPoolMXBean().getActiveConnections())
                    .isZero();

            for (int i = 0; i < 6; i++) {
                try (Socket socket = uploads.get(i)) {
                    socket.getOutputStream().write(("u" + i).getBytes(ISO_8859_1));
                    assertThat(new String(socket.getInputStream().readNBytes(12), ISO_8859_1))
                            .isEqualTo("HTTP/1.1 200");
                }
                assertThat(EntryDatabase.H2.has((i < 3 ? "name=u" : "u") + i)).isTrue();
            }
            assertThat(app.client().postForm("/signed?a=b", "text=%41").body()).isEqualTo("text=%41");
        }
    }

    @RestController
    static class Writers {

        final AtomicInteger arrived = new AtomicInteger();

        private final Entries entries;

        private final BookingService bookings;

        Writers(Entries entries, BookingService bookings) {
            this.entries = entries;
            this.bookings = bookings;
        }

        @Bean
        Filter counter() {
            return (request, response, chain) -> {
                arrived.incrementAndGet();
                chain.doFilter(request, response);
            };
        }

        @PostMapping("/visit")
        String visit(@RequestParam String name, HttpSession session) {
            bookings.book(name);
            entries.insert("too-" + name);
            session.setAttribute("last", name);
            return "saved";
        }

        @PostMapping("/apart")
        void apart(@RequestParam boolean first) {
            if (first) {
                entries.insert("outer");
            }
            entries.apart(() -> entries.insert("inner" + first));
        }

        @PostMapping("/text")
        void text(@RequestBody String body) {
            entries.save(body);
        }

        @PostMapping("/field")
        void field(@RequestParam String name) {
            entries.save(name);
        }

        /** A webhook that checks a signature needs the form's very bytes. */
        @PostMapping("/signed")
        byte[] signed(HttpServletRequest request) throws IOException {
            return request.getInputStream().readAllBytes();
        }
    }
}
