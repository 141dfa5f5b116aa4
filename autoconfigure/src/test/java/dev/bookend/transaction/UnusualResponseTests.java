package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.RawReply;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.Charset;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.http.HttpStatus;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.ResponseBody;
import org.springframework.web.context.request.RequestContextHolder;
import org.springframework.web.context.request.ServletRequestAttributes;
import org.springframework.web.server.ResponseStatusException;
import org.springframework.web.servlet.ModelAndView;

/** Responses that a container treats in a way of its own, with a request transaction and without. */
class UnusualResponseTests {

    private static final EntryDatabase DATABASE = EntryDatabase.H2;

    private static TestApp app;

    @BeforeAll
    static void start() {
        app = DataAccess.JDBC
                .application(DATABASE, BookingService.class, Handlers.class)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.methods", "POST")
                .property("bookend.cookie.same-site", "strict")
                .property("bookend.flash.htmx", true)
                .property("bookend.max-buffer", "100KB")
                .property("server.tomcat.use-relative-redirects", false)
                .property("server.jetty.max-http-response-header-size", "8KB")
                .start();
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    @BeforeEach
    void empty() {
        DATABASE.execute("delete from entry");
        app.logs().clear();
    }

    /** Here and below, a POST has a transaction and is held, and a PUT has none. */
    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT"})
    void anEmptyBodyGetsItsHeadersLikeAnyOther(String method) {
        for (String path : List.of("/empty", "/empty-without-message")) {
            Reply reply = app.client().send(method, path, BodyPublishers.noBody(), "HX-Request", "true");

            assertThat(reply.header("X-Hook")).isEqualTo("yes");
            assertThat(reply.headers("Set-Cookie")).contains("own=1; SameSite=Strict");
            assertThat(String.valueOf(reply.header("HX-Trigger")).contains("Saved"))
                    .isEqualTo(path.equals("/empty"));
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT"})
    void earlyHintsAreFollowedByThePage(String method) {
        RawReply reply = RawReply.of(app.client(), method, "/hints");

        assertThat(reply.interim()).containsExactly(103);
        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.headers()).contains("X-Hook: yes");
        assertThat(reply.body()).isEqualTo("page");
    }

    @ParameterizedTest
    @ValueSource(strings = {"POST", "PUT"})
    void anErrorThatAnIncludedFragmentSendsIsIgnored(String method) {
        Reply reply = app.client().send(method, "/including", BodyPublishers.noBody());

        assertThat(reply.status()).isEqualTo(200);
        assertThat(reply.body()).isEqualTo("before after");
        assertThat(reply.header("X-Hook")).isEqualTo("yes");
        assertThat(app.logs().awaitLine(reply.requestId())).doesNotContain("failed=");
    }

    @Test
    void aHandlerWhoseIncludedFragmentHasFailedKeepsNothingThatItWritesAfterwards() {
        Reply reply = app.client().post("/including?crash=true");

        assertThat(app.logs().awaitLine(reply.requestId())).contains("failed=exception", "tx=rolled_back");
        assertThat(DATABASE.has("row")).isFalse();
    }

    @Test
    void aStreamPrintsTheSameBytesWhenItIsHeld() {
        assertThat(app.client().post("/print").bytes())
                .isEqualTo(app.client()
                        .send("PUT", "/print", BodyPublishers.noBody())
                        .bytes());
    }

    @ParameterizedTest
    @ValueSource(strings = {"/location?length=9000", "/cookies?count=250"})
    void headersThatTheServerWouldRefuseRollBack(String path) {
        RawReply reply = RawReply.of(app.client(), "POST", path);

        assertThat(reply.status()).isEqualTo(500);
        assertThat(app.logs().awaitLine(reply.requestId()))
                .contains("status=500", "failed=exception", "tx=rolled_back");
        assertThat(DATABASE.has("row")).isFalse();
        assertThat(app.logs().events(event -> event.getThrowableProxy() != null))
                .anyMatch(event -> event.getThrowableProxy().getMessage().contains("max-http-response-header-size"));
    }

    @Test
    void atNoSizeOfItsHeadersDoesAnErrorKeepItsRow() {
        Set<Integer> statuses = new HashSet<>();
        for (int length = 7000; length < 8400; length += 25) {
            empty();
            RawReply reply = RawReply.of(app.client(), "POST", "/location?length=" + length);

            assertThat(DATABASE.has("row")).as("length %d", length).isEqualTo(reply.status() == 303);
            statuses.add(reply.status());
        }
        assertThat(statuses).containsOnly(303, 500);
    }

    @ParameterizedTest
    @ValueSource(strings = {"/location?length=9000", "/cookies?count=250"})
    void withoutATransactionTheLineStillHasTheStatusThatTheClientGot(String path) {
        RawReply reply = RawReply.of(app.client(), "PUT", path);

        assertThat(reply.status()).isEqualTo(500);
        assertThat(app.logs().awaitLine(reply.requestId())).contains("status=500", "failed=");
    }

    @ParameterizedTest
    @ValueSource(ints = {2, 20})
    void aBodyOfAnotherLengthThanDeclaredKeepsItsRowOnlyIfTheServerSendsIt(int declared) {
        RawReply reply = RawReply.of(app.client(), "POST", "/length?declared=" + declared);

        assertThat(DATABASE.has("row")).isEqualTo(reply.status() == 200);
    }

    @Test
    void textInAnEastAsianCharsetMayDeclareItsLength() {
        Reply reply = app.client().post("/japanese");

        assertThat(new String(reply.bytes(), Charset.forName("Shift_JIS"))).isEqualTo(Handlers.JAPANESE);
        assertThat(DATABASE.has("row")).isTrue();
    }

    @Test
    void aRedirectThatTheServerRejectsRollsBack() {
        int without = RawReply.of(app.client(), "PUT", "/above-the-root").status();
        empty();

        assertThat(RawReply.of(app.client(), "POST", "/above-the-root").status())
                .isEqualTo(without)
                .isGreaterThan(400);
        assertThat(DATABASE.has("row")).isFalse();
    }

    @ParameterizedTest
    @ValueSource(strings = {"large", "forward", "async"})
    void aFailedHandlerKeepsNothingThatItWritesLaterButAHookDoes(String how) {
        Reply reply = app.client().post("/failing?audit=true&how=" + how);

        assertThat(app.logs().awaitLine(reply.requestId())).contains("failed=marked", "tx=rolled_back");
        assertThat(DATABASE.has("row")).isFalse();
        assertThat(DATABASE.has("audit")).isTrue();
    }

    @Test
    void aCallbackThatTheLastFlushRegistersRuns() {
        app.client().post("/flush-registers");

        assertThat(DATABASE.has("audit")).isTrue();
    }

    @Controller
    record Handlers(BookingService bookings, Entries entries, RequestLifecycle lifecycle) implements RequestHook {

        static final String JAPANESE = "id,name\n1,\u5c71\u7530\n";

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            response.setHeader("X-Hook", "yes");
            if (request.getParameter("audit") != null) {
                entries.save("audit");
            }
        }

        @RequestMapping("/japanese")
        void japanese(HttpServletResponse response) throws IOException {
            entries.save("row");
            response.setContentType("text/csv;charset=Shift_JIS");
            response.setContentLength(JAPANESE.getBytes("Shift_JIS").length);
            response.getWriter().write(JAPANESE);
        }

        @RequestMapping("/above-the-root")
        void aboveTheRoot(HttpServletResponse response) throws IOException {
            entries.save("row");
            response.sendRedirect("../../list");
        }

        @RequestMapping("/failing")
        void failing(String how, HttpServletRequest request, HttpServletResponse response) throws Exception {
            lifecycle.markFailed();
            switch (how) {
                case "large" -> response.getWriter().print("x".repeat(200_000));
                case "forward" -> request.getRequestDispatcher("/print").forward(request, response);
                default -> {
                    AsyncContext async = request.startAsync();
                    async.dispatch("/print");
                }
            }
            entries.save("row");
        }

        /** As an entity's listener does that publishes an event. */
        @RequestMapping("/flush-registers")
        @ResponseBody
        Callable<String> flushRegisters() {
            return () -> {
                TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                    @Override
                    public void flush() {
                        BookingService.beforeCommit(() -> entries.save("audit"));
                    }
                });
                return "made";
            };
        }

        @RequestMapping("/empty")
        @ResponseBody
        String empty(HttpServletResponse response) {
            bookings.book("row");
            return emptyWithoutMessage(response);
        }

        @RequestMapping("/empty-without-message")
        @ResponseBody
        String emptyWithoutMessage(HttpServletResponse response) {
            response.addHeader("Set-Cookie", "own=1");
            return "";
        }

        @RequestMapping("/hints")
        @ResponseBody
        String hints(HttpServletResponse response) throws IOException {
            response.addHeader("Link", "</site.css>; rel=preload; as=style");
            response.sendError(103);
            return "page";
        }

        @RequestMapping("/including")
        void including(HttpServletRequest request, HttpServletResponse response) throws Exception {
            response.getWriter().print("before ");
            request.getRequestDispatcher("/fragment").include(request, response);
            entries.save("row");
            response.getWriter().print("after");
        }

        @RequestMapping("/fragment")
        void fragment(boolean crash, HttpServletResponse response) throws IOException {
            if (crash) {
                throw new ResponseStatusException(HttpStatus.NOT_FOUND);
            }
            response.sendError(404);
        }

        /** Spring MVC wraps the argument in a stream that encodes the text itself, so this takes the servlet's. */
        @RequestMapping("/print")
        void print(HttpServletResponse wrapped) throws IOException {
            HttpServletResponse response =
                    ((ServletRequestAttributes) RequestContextHolder.currentRequestAttributes()).getResponse();
            response.setContentType("text/plain;charset=UTF-8");
            response.getOutputStream().print("caf\u00e9");
        }

        @RequestMapping("/location")
        ModelAndView location(int length) {
            entries.save("row");
            return new ModelAndView("redirect:/" + "x".repeat(length), HttpStatus.SEE_OTHER);
        }

        /** They fit until each has gained its SameSite. */
        @RequestMapping("/cookies")
        @ResponseBody
        String cookies(int count, HttpServletResponse response) {
            entries.save("row");
            for (int i = 0; i < count; i++) {
                response.addHeader("Set-Cookie", "c" + i + "=1");
            }
            return "made";
        }

        @RequestMapping("/length")
        void length(int declared, HttpServletResponse response) throws IOException {
            entries.save("row");
            response.setContentLength(declared);
            response.getOutputStream().print("made");
        }
    }
}
