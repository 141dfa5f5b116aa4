package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Flash;
import dev.bookend.idempotency.internal.store.WaitLimit;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import jakarta.servlet.http.Cookie;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A form that is sent twice, with any flash store. */
abstract class FormKeyContract extends ShopFixture {

    private static final List<String> BOOKED = List.of("success: Booked");

    FormKeyContract() {
        super(DatabaseServer.H2);
    }

    @Override
    TestApp.Builder shop() {
        return super.shop().with(Extra.THYMELEAF);
    }

    @Test
    void eachFormThatIsPostedGetsAKeyOfItsOwn() {
        String page = page(client).body();

        assertThat(find("id=\"(\\w+)\"[^\\n]*name=\"_idempotency_key\"", page)).containsExactly("post", "second");
        assertThat(find(
                        "name=\"_idempotency_key\" value=\"([\\w-]{36})\"",
                        page + page(client).body()))
                .hasSize(4)
                .doesNotHaveDuplicates();
    }

    @Test
    void aSecondClickWaitsForTheFirstWithoutAConnectionAndItsMessagesShowOnce() {
        try (Pause pause = new Pause()) {
            String path = Shop.path("view", call -> pause.with(book(call)));
            String form = form("seat=A1");
            CompletableFuture<Reply> first = later(() -> dropped().postForm(path, form));
            pause.awaitArrivals(1);
            List<CompletableFuture<Reply>> dropped = List.of(
                    later(() -> dropped().postForm(path, form)),
                    later(() -> dropped().postForm(path, form)));
            CompletableFuture<Reply> last = later(() -> client.postForm(path, form));
            // Spring Session may have a connection for a moment, to clean up.
            Wait.untilAsserted(() -> {
                assertThat(waitingRequests()).isEqualTo(3);
                assertThat(connectionsInUse(app)).isOne();
            });
            pause.end();

            assertReplays(last.join(), first.join());
            dropped.forEach(CompletableFuture::join);
        }
        assertShownOnce(BOOKED);
        assertThat(rows()).isOne();
    }

    @ParameterizedTest
    @ValueSource(strings = {"the redirect", "nothing", "the page", "the page but not its cookies"})
    void theMessagesShowOnceWhenTheBrowserHasDropped(String what) {
        String path = Shop.path("view", this::book);
        String form = form("seat=A1");

        Reply first = (what.equals("the redirect") ? dropped() : client).postForm(path, form);
        if (what.startsWith("the page")) {
            assertThat(messages(page(what.equals("the page") ? dropped() : client)))
                    .isEqualTo(BOOKED);
        }
        assertReplays(client.postForm(path, form), first);

        assertShownOnce(BOOKED);
        assertThat(rows()).isOne();
    }

    @Test
    void theyShowOnceWhenThePageThatWasDroppedEndsAfterTheSecondClick() {
        String path = Shop.path("view", this::book);
        String form = form("seat=A1");
        client.postForm(path, form);

        try (Pause pause = new Pause()) {
            CompletableFuture<Reply> page =
                    later(() -> dropped().get(Shop.path("page", call -> pause.with("idempotency/page"))));
            pause.awaitArrivals(1);
            client.postForm(path, form);
            pause.end();
            assertThat(messages(page.join())).isEqualTo(BOOKED);
        }

        assertShownOnce(BOOKED);
    }

    @Test
    void theyShowOnceWhenTheSecondClickOvertakesTheFirst() {
        String path = Shop.path("view", this::book);
        String form = form("seat=A1");

        try (Pause pause = new Pause()) {
            CompletableFuture<Reply> first = later(() -> dropped()
                    .send(
                            "POST",
                            path,
                            BodyPublishers.ofString(form),
                            "Content-Type",
                            "application/x-www-form-urlencoded",
                            "X-Pause",
                            Shop.path("filter", call -> pause.with(null))));
            pause.awaitArrivals(1);
            assertThat(messages(page(client))).isEmpty();
            Reply second = client.postForm(path, form);
            assertThat(messages(page(client))).isEqualTo(BOOKED);
            pause.end();
            assertReplays(first.join(), second);
        }

        assertThat(messages(page(client))).isEmpty();
    }

    @Test
    void aFormThatFailsTwiceRunsTwiceAndSaysSoOnce() {
        AtomicInteger runs = new AtomicInteger();
        String path = Shop.path("view", call -> {
            runs.incrementAndGet();
            String view = book(call);
            app.bean(RequestLifecycle.class).markFailed();
            app.bean(Flash.class).error("Declined");
            return view;
        });
        String form = form("seat=A1");

        client.postForm(path, form);
        client.postForm(path, form);

        assertThat(runs).hasValue(2);
        assertShownOnce(List.of("error: Declined"));
        assertThat(rows()).isZero();
    }

    @Test
    void aFormThatTheVisitorHasChangedRunsAndKeepsTheEarlierMessages() {
        String path = Shop.path("view", this::book);
        String form = form("seat=A");

        client.postForm(path, form + "1");
        Reply changed = client.postForm(path, form + "2");

        assertThat(changed.header(REPLAYED)).isNull();
        assertShownOnce(List.of("success: Booked", "success: Booked"));
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void theSecondClickGetsTheCookiesOfTheResponseThatTheBrowserHasDropped() {
        String path = Shop.path("view", call -> {
            call.response().addCookie(new Cookie("last", "A1"));
            return book(call);
        });
        String form = form("seat=A1");
        dropped().postForm(path, form);

        client.postForm(path, form);

        assertThat(client.cookies()).containsEntry("last", "A1");
        assertShownOnce(BOOKED);
    }

    @Test
    void submissionsThatWaitAreStoredInTheOrderInWhichTheyCame() {
        List<String> stored = new CopyOnWriteArrayList<>();
        try (Pause pause = new Pause()) {
            String path = Shop.path("view", call -> {
                stored.add(pause.with(call.request().getParameter("seat")));
                return "redirect:/seats";
            });
            String form = form("seat=");
            List<CompletableFuture<Reply>> replies = new ArrayList<>();
            for (String seat : List.of("A", "A", "B", "B", "A")) {
                replies.add(later(() -> dropped().postForm(path, form + seat)));
                pause.awaitArrivals(1);
                Wait.until("it to wait", () -> waitingRequests() == replies.size() - 1);
            }
            pause.end();
            replies.forEach(CompletableFuture::join);
        }

        assertThat(stored).containsExactly("A", "B", "A");
    }

    @Test
    void aHookThatPeeksDuringAReplaySeesTheMessageOnce() {
        String path = Shop.path("view", this::book);
        String form = form("seat=A1");
        Reply first = client.postForm(path, form);

        String peek = Shop.path("filter", call -> {
            app.bean(RequestLifecycle.class)
                    .beforeResponse(response -> response.setIntHeader(
                            "X-Waiting", app.bean(Flash.class).peek().size()));
            return null;
        });
        Reply repeat = client.send(
                "POST",
                path,
                BodyPublishers.ofString(form),
                "Content-Type",
                "application/x-www-form-urlencoded",
                "X-Pause",
                peek);

        assertReplays(repeat, first);
        assertThat(repeat.header("X-Waiting")).isEqualTo("1");
        assertShownOnce(BOOKED);
    }

    @Test
    void messagesThatTheStoredPageShowsAreNotLeftForTheNext() {
        String path = Shop.path("view", call -> {
            book(call);
            return "idempotency/page";
        });
        String form = form("seat=A1");
        Reply first = client.postForm(path, form);

        assertReplays(client.postForm(path, form), first);
        assertThat(messages(first)).isEqualTo(BOOKED);
        assertThat(messages(page(client))).isEmpty();
    }

    String book(Shop.Call call) {
        call.buy(key);
        app.bean(Flash.class).success("Booked");
        return "redirect:/seats";
    }

    /** The hidden fields of a form on a new page, and these. */
    String form(String fields) {
        String form = page(client).body().lines().findFirst().orElseThrow();
        return Pattern.compile("name=\"(\\w+)\" value=\"([^\"]+)\"")
                        .matcher(form)
                        .results()
                        .map(field -> field.group(1) + "=" + field.group(2) + "&")
                        .collect(Collectors.joining())
                + fields;
    }

    /** The visitor, for a request whose response the browser does not read. */
    Client dropped() {
        Client copy = app.client();
        copy.cookies().putAll(client.cookies());
        return copy;
    }

    void assertShownOnce(List<String> expected) {
        assertThat(messages(page(client))).isEqualTo(expected);
        assertThat(messages(page(client))).isEmpty();
    }

    static Reply page(Client visitor) {
        return visitor.get(Shop.path("page", call -> "idempotency/page"));
    }

    private static List<String> messages(Reply page) {
        return find("<p>(.*?)</p>", page.body());
    }

    private static List<String> find(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(match -> match.group(1))
                .toList();
    }

    private long waitingRequests() {
        return Shop.THREADS.stream()
                .filter(thread -> Stream.of(thread.getStackTrace())
                        .anyMatch(frame -> frame.getClassName().equals(WaitLimit.class.getName())))
                .count();
    }
}
