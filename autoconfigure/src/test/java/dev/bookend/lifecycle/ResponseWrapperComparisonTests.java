package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.RawReply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.stereotype.Controller;
import org.springframework.web.bind.annotation.GetMapping;

/** Whatever the container does with a call, it does the same behind our wrappers, held or not. */
class ResponseWrapperComparisonTests {

    private static final int SEEDS = Integer.getInteger("seeds", 700);

    private static TestApp with;

    private static TestApp without;

    @BeforeAll
    static void start() {
        with = TestApp.of(Scripts.class, Marker.class).with(Extra.JDBC).start();
        without = TestApp.of(Scripts.class).withoutBookend().start();
    }

    @AfterAll
    static void stop() {
        with.close();
        without.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/plain", "/held"})
    void anySequenceOfCallsGetsTheSameResponse(String path) {
        List<String> differences = new ArrayList<>();
        for (int seed = 0; seed < SEEDS; seed++) {
            Played expected = play(without, path + "?seed=" + seed);
            Played actual = play(with, path + "?seed=" + seed);
            boolean misused = actual.script().misused();
            if (!(misused && path.equals("/held")) && !actual.toString().equals(expected.toString())) {
                differences.add("%nseed %d%n  without: %s%n  with:    %s".formatted(seed, expected, actual));
            } else if (!misused && !actual.reply().headers().contains("X-Hook: yes")) {
                differences.add("%nseed %d has no header from the hook: %s".formatted(seed, actual));
            } else if (actual.reply().status() != 0
                    && !with.logs()
                            .awaitLine(actual.reply().requestId())
                            .contains("status=" + actual.reply().status())) {
                differences.add("%nseed %d has another status on its line: %s".formatted(seed, actual));
            }
            with.logs().clear();
            without.logs().clear();
        }

        differences.sort(Comparator.comparing(String::length));
        assertThat(differences.stream().limit(12))
                .as("%d differences", differences.size())
                .isEmpty();
    }

    private static Played play(TestApp app, String path) {
        RawReply reply = RawReply.of(app.client(), "GET", path);
        Map<String, ResponseScript> finished = app.bean(Scripts.class).finished;
        Wait.until("the handler", () -> finished.containsKey(reply.requestId()));
        return new Played(reply, finished.remove(reply.requestId()));
    }

    private record Played(RawReply reply, ResponseScript script) {

        /**
         * Without what no two answers share, and without the framing of a body that holding has kept from streaming.
         */
        @Override
        public String toString() {
            String ignored = "Date|X-Hook" + (script.streamed() ? "|Content-Length|Transfer-Encoding" : "");
            List<String> headers = reply.headers().stream()
                    .filter(header -> !header.matches("(" + ignored + "): .*"))
                    .map(header -> header.replaceAll("127.0.0.1:\\d+", "host"))
                    .sorted(Comparator.comparing(header -> header.split(":")[0]))
                    .toList();
            boolean errorPage = reply.body().matches("(?s)(\\{\"timestamp|<).*");
            String body = errorPage
                    ? "an error page"
                    : reply.body().length() > 40
                            ? reply.body().length() + " bytes #" + reply.body().hashCode()
                            : reply.body();
            return script.calls + " -> " + reply.interim() + " " + reply.status() + " "
                    + (errorPage
                            ? headers.stream()
                                    .filter(header -> !header.startsWith("Content-Length"))
                                    .toList()
                            : headers)
                    + " " + body.replace("\r\n", "|");
        }
    }

    @Controller
    static class Scripts {

        final Map<String, ResponseScript> finished = new ConcurrentHashMap<>();

        @GetMapping("/plain")
        void plain(long seed, HttpServletRequest request, HttpServletResponse response) {
            play(new ResponseScript(seed, false), request, response);
        }

        @GetMapping("/held")
        @RequestTransaction
        void held(long seed, HttpServletRequest request, HttpServletResponse response) {
            play(new ResponseScript(seed, true), request, response);
        }

        @GetMapping("/nested")
        void nested(HttpServletRequest request, HttpServletResponse response) {
            ((ResponseScript) request.getAttribute("script")).play(request, response);
        }

        private void play(ResponseScript script, HttpServletRequest request, HttpServletResponse response) {
            String id = request.getHeader("X-Request-Id");
            request.setAttribute("script", script);
            script.play(request, response);
            finished.put(id, script);
        }
    }

    static class Marker implements RequestHook {

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            response.setHeader("X-Hook", "yes");
        }
    }
}
