package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HtmxFlashTests extends SiteFixture {

    private static final String[] HTMX = {"HX-Request", "true"};

    private static final String SAVED =
            "\"flash\":{\"target\":\"body\",\"messages\":[{\"category\":\"success\",\"text\":\"Saved\"}]}";

    @Override
    TestApp.Builder site() {
        return Site.app().property("bookend.flash.htmx", true).property("bookend.flash.withdraw", "success,receipt");
    }

    @Test
    void messagesArriveInTheHeaderAndNeedNoSession() {
        Reply reply = savedWith("X-Other", "1");

        assertThat(reply.headers("HX-Trigger")).containsExactly("{" + SAVED + "}");
        assertThat(reply.header("Cache-Control")).isEqualTo("no-store");
        assertThat(visitor.cookies()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            refresh                    | "refresh":{},
            a, b:c , flash             | "a":{},"b:c":{},
            { "cart": {"n": [1, 2]} }  | "cart": {"n": [1, 2]},
            {"city":"Köln"}            | "city":"K\\u00f6ln",
            {}                         | ''
            """)
    void theApplicationsOwnEventsAreKept(String own, String merged) {
        assertThat(savedWith("hx-trigger", own).headers("HX-Trigger")).containsExactly("{" + merged + SAVED + "}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            HX-Redirect | /page
            HX-Location | /page
            HX-Refresh  | true
            HX-Trigger  | {"flash": "its own"}
            HX-Trigger  | {"cut":
            """)
    void messagesWaitIfTheHeaderCannotCarryThem(String header, String value) {
        Reply reply = savedWith(header, value);

        assertThat(reply.header(header)).isEqualTo(value);
        assertThat(reply.headers("HX-Trigger")).noneMatch(trigger -> trigger.contains("Saved"));
        assertThat(nextPage()).containsExactly("success: Saved");
    }

    @Test
    void aRedirectAndOtherRequestsLeaveMessagesForTheNextHtmxRequest() throws IOException {
        assertThat(visitor.post("/add?text=Hello", HTMX).header("HX-Trigger")).isNull();
        assertThat(visitor.get("/json").header("HX-Trigger")).isNull();
        assertThat(visitor.get("/json", "HX-Request", "true", "HX-History-Restore-Request", "true")
                        .header("HX-Trigger"))
                .isNull();

        assertThat(texts(visitor.get("/json", HTMX))).containsExactly("Hello");
        assertThat(visitor.get("/json", HTMX).header("HX-Trigger")).isNull();
    }

    @Test
    void whatTheBodyShowsIsNotInTheHeaderToo() {
        redirectAfter(() -> flash.info("Hello"));

        Reply page = visitor.get("/page", HTMX);

        assertThat(Site.messages(page)).containsExactly("info: Hello");
        assertThat(page.header("HX-Trigger")).isNull();
    }

    @Test
    void aFailedRequestSendsOnlyWhatItDoesNotWithdraw() throws IOException {
        Reply reply = post(
                (request, response) -> {
                    flash.success("Saved");
                    flash.add("receipt", "Paid");
                    flash.now("error", "Declined");
                    throw new IllegalStateException("Planned");
                },
                HTMX);

        assertThat(reply.status()).isEqualTo(500);
        assertThat(texts(reply)).containsExactly("Declined");
    }

    @Test
    void anyTextArrivesAsAsciiInHeadersOfTwoKilobytesWhileTheRestWait() throws IOException {
        Random random = new Random(5);
        List<String> sent = IntStream.range(0, 40)
                .mapToObj(i -> StoredFormatTests.anyText(random))
                .toList();
        redirectAfter(() -> {
            flash.info("x".repeat(2048));
            sent.forEach(flash::info);
        });

        List<String> received = new ArrayList<>();
        for (Reply reply = visitor.get("/json", HTMX);
                reply.header("HX-Trigger") != null;
                reply = visitor.get("/json", HTMX)) {
            assertThat(reply.header("HX-Trigger")).matches("[ -~]{1,2048}");
            received.addAll(texts(reply));
        }

        assertThat(received).isEqualTo(sent);
        assertThat(nextPage()).containsExactly("info: " + "x".repeat(2048));
    }

    private Reply savedWith(String header, String value) {
        return post(
                (request, response) -> {
                    flash.success("Saved");
                    response.setHeader(header, value);
                    return null;
                },
                HTMX);
    }

    private static List<String> texts(Reply reply) throws IOException {
        JsonNode trigger = new ObjectMapper().readTree(reply.header("HX-Trigger"));
        return trigger.get("flash").get("messages").findValuesAsText("text");
    }
}
