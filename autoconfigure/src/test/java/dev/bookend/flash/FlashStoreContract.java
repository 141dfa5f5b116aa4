package dev.bookend.flash;

import static dev.bookend.flash.Site.PAGE;
import static dev.bookend.flash.Site.TO_PAGE;
import static dev.bookend.flash.Site.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Site.SoldOutException;
import dev.bookend.flash.Site.TestClock;
import dev.bookend.lifecycle.RequestLifecycle;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What every store does, seen by a visitor. */
abstract class FlashStoreContract extends SiteFixture {

    abstract TestApp.Builder withStore(TestApp.Builder site);

    @Override
    TestApp.Builder site() {
        return withStore(
                Site.app(Login.class).with(Extra.SECURITY).property("spring.security.user.password", "secret"));
    }

    @Test
    void messagesKeepTheirOrderAcrossRequestsAndShowOnce() {
        redirectAfter(() -> {
            flash.warning("One");
            flash.success("Two");
        });
        List<String> expected = new ArrayList<>(List.of("warning: One", "success: Two"));
        for (String text : List.of("c", "a", "d", "b", "a")) {
            redirectAfter(() -> flash.add("tip", text));
            expected.add("tip: " + text);
        }

        assertThat(nextPage()).isEqualTo(expected);
        assertThat(nextPage()).isEmpty();
        assertThat(counted("added")).isEqualTo(7);
        assertThat(counted("shown")).isEqualTo(7);
    }

    @Test
    void messagesOutlastRequestsThatDoNotShowThem() {
        redirectAfter(() -> flash.success("Saved"));

        for (int i = 0; i < 3; i++) {
            assertThat(redirectAfter(() -> {}).headers("Set-Cookie")).isEmpty();
        }
        assertThat(visitor.get("/json").body()).isEqualTo("{}");
        assertThat(visitor.get("/favicon.ico").status()).isEqualTo(404);
        assertThat(visitor.send("HEAD", "/page", BodyPublishers.noBody()).status())
                .isEqualTo(200);

        assertThat(nextPage()).containsExactly("success: Saved");
    }

    @Test
    void theErrorPageOfAMissingImageDoesNotUseMessagesUp() {
        redirectAfter(() -> flash.success("Saved"));

        Reply image = visitor.get("/missing.png", "X-Error-Page", "yes", "Sec-Fetch-Dest", "image");
        Reply page = visitor.get("/missing", "X-Error-Page", "yes", "Sec-Fetch-Dest", "document");

        assertThat(image.status()).isEqualTo(404);
        assertThat(messages(page)).containsExactly("success: Saved");
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void aMessageAtTheFootOfALongPageShowsOnce() {
        redirectAfter(() -> flash.success("Saved"));

        Reply page = visitor.get("/page?before=200000");

        assertThat(page.body().indexOf("Saved")).isGreaterThan(200_000);
        assertThat(page.header("Cache-Control")).isEqualTo("no-store");
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void aMessageBelowMoreThanCanBeHeldShowsOnceOnThatPageOrTheNext() {
        redirectAfter(() -> flash.success("Saved"));

        List<String> seen = new ArrayList<>(messages(visitor.get("/page?before=1200000")));
        seen.addAll(nextPage());

        assertThat(seen).containsExactly("success: Saved");
        assertThat(counted("shown")).isEqualTo(1);
    }

    @Test
    void aVisitorWithoutWaitingMessagesGetsNoCookieOrSession() {
        Reply empty = visitor.get("/page");
        Reply shownAtOnce = post((request, response) -> {
            flash.info("Here");
            return PAGE;
        });

        assertThat(empty.header("Cache-Control")).isNull();
        assertThat(messages(shownAtOnce)).containsExactly("info: Here");
        assertThat(visitor.cookies()).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {"If-None-Match | \"v1\"", "If-Modified-Since | Thu, 01 Jan 2026 00:00:00 GMT"})
    void aPageThatIsNotModifiedIsRenderedWhileAMessageWaitsAndThatCopyIsNotKept(String header, String value) {
        assertThat(visitor.get("/cached", header, value).status()).isEqualTo(304);
        redirectAfter(() -> flash.success("Saved"));

        Reply page = visitor.get("/cached", header, value);

        assertThat(messages(page)).containsExactly("success: Saved");
        assertThat(page.headers("Cache-Control")).containsExactly("no-store");
        assertThat(visitor.get("/cached", header, value).status()).isEqualTo(304);

        redirectAfter(() -> flash.success("Again"));
        assertThat(visitor.get("/cached?takes=true", header, value).status()).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            Cache-Control     | public, max-age=600 | no-store
            Cache-Control     | private, max-age=5  | no-store
            Cache-Control     | private, no-store   | private, no-store
            CDN-Cache-Control | max-age=600         | no-store
            """)
    void noCacheMayKeepAPageThatShowsAMessage(String header, String value, String sent) {
        redirectAfter(() -> flash.info("Yours"));

        Reply page = visitor.get(path((request, response) -> {
            response.setHeader(header, value);
            return PAGE;
        }));

        assertThat(messages(page)).containsExactly("info: Yours");
        assertThat(page.headers(header)).containsExactly(sent);
    }

    @Test
    void aPageWhoseHeadersHaveLetCachesKeepItGetsNoMessage() {
        redirectAfter(() -> flash.info("Yours"));

        Reply page = visitor.get(path((request, response) -> {
            response.setHeader("Cache-Control", "public, max-age=600");
            response.flushBuffer();
            return PAGE;
        }));

        assertThat(messages(page)).isEmpty();
        assertThat(nextPage()).containsExactly("info: Yours");
    }

    @ParameterizedTest
    @CsvSource({
        "Sec-Purpose, prefetch",
        "Sec-Purpose, prefetch;prerender",
        "Purpose, prefetch",
        "X-Sec-Purpose, prefetch",
        "HX-Preloaded, true"
    })
    void aPrefetchedPageLeavesTheMessagesForTheNextRealOne(String header, String value) {
        assertThat(visitor.get("/page", header, value).header("Cache-Control")).isNull();
        redirectAfter(() -> flash.success("Saved"));

        Reply prefetched = visitor.get(
                path((request, response) -> {
                    flash.now("info", "Part of this page");
                    return PAGE;
                }),
                header,
                value);

        assertThat(messages(prefetched)).containsExactly("info: Part of this page");
        assertThat(visitor.get("/page", header, value).header("Cache-Control")).isEqualTo("no-store");
        assertThat(nextPage()).containsExactly("success: Saved");
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void messagesThatAModelAttributeMethodTakesWaitUntilAPageIsRendered() {
        redirectAfter(() -> flash.success("Saved"));

        assertThat(visitor.get("/model/redirect").status()).isEqualTo(302);
        assertThat(visitor.get("/model/json").body()).isEqualTo("{\"seats\":3}");

        assertThat(visitor.get("/model/page").body()).contains("Saved");
        assertThat(nextPage()).isEmpty();
        assertThat(counted("shown")).isEqualTo(1);
    }

    @Test
    void messagesWaitIfTheBrowserDoesNotDisplayTheBodyThatTookThem() {
        redirectAfter(() -> flash.success("Saved"));

        redirectAfter(flash::take);
        visitor.get("/page", "Sec-Fetch-Dest", "image");
        post(
                (request, response) -> {
                    response.setHeader("HX-Redirect", "/page");
                    return PAGE;
                },
                "HX-Request",
                "true");

        assertThat(nextPage()).containsExactly("success: Saved");
    }

    @Test
    void clearingDropsMessagesEvenBeforeARedirect() {
        redirectAfter(() -> flash.info("Private"));

        redirectAfter(() -> {
            flash.clear();
            flash.info("Signed out");
        });

        assertThat(nextPage()).containsExactly("info: Signed out");
        assertThat(counted("dropped")).isEqualTo(1);
    }

    @Test
    void springsRedirectAttributesKeepWorking() {
        assertThat(visitor.post("/both").header("Location")).matches("[^?]*/page(;jsessionid=[\\w.]+)?");

        Reply page = visitor.get("/page");

        assertThat(page.body()).contains("note: theirs");
        assertThat(messages(page)).containsExactly("info: Ours");
    }

    @Test
    void takingSomeCategoriesLeavesTheOthersAndPeekingLeavesAll() {
        redirectAfter(() -> List.of("info", "error", "tip").forEach(category -> flash.add(category, "Old")));

        Reply reply = post((request, response) -> {
            flash.error("New");
            response.getWriter()
                    .print(flash.peek().size() + " "
                            + flash.take("error", "tip").stream()
                                    .map(FlashMessage::text)
                                    .toList() + " " + flash.isEmpty());
            return null;
        });

        assertThat(reply.body()).isEqualTo("4 [Old, Old, New] false");
        assertThat(nextPage()).containsExactly("info: Old");
    }

    @Test
    void aMessageForNowIsShownOnThisPageOrNotAtAll() {
        assertThat(messages(post((request, response) -> {
                    flash.now("info", "Here");
                    return PAGE;
                })))
                .containsExactly("info: Here");

        redirectAfter(() -> flash.now("info", "Lost"));

        assertThat(nextPage()).isEmpty();
        Wait.until("the message is counted", () -> counted("dropped") == 1);
    }

    @Test
    void aFailedRequestWithdrawsOnlyItsOwnSuccessMessages() {
        redirectAfter(() -> flash.success("Earlier"));

        redirectAfter(() -> {
            flash.success("Saved");
            flash.error("Declined");
            app.bean(RequestLifecycle.class).markFailed();
        });

        assertThat(nextPage()).containsExactly("success: Earlier", "error: Declined");
        assertThat(counted("withdrawn")).isEqualTo(1);
    }

    @Test
    void theFailedRequestsOwnPageDoesNotSaySaved() {
        List<Site.Handler> failures = List.of(
                (request, response) -> {
                    throw new SoldOutException();
                },
                (request, response) -> {
                    throw new IllegalStateException("Planned");
                },
                (request, response) -> {
                    response.setStatus(422);
                    return PAGE;
                },
                (request, response) -> {
                    app.bean(RequestLifecycle.class).markFailed();
                    return PAGE;
                });
        for (Site.Handler failure : failures) {
            redirectAfter(() -> flash.info("Earlier"));

            Reply page = post(
                    (request, response) -> {
                        flash.success("Saved");
                        flash.warning("Careful");
                        return failure.handle(request, response);
                    },
                    "X-Error-Page",
                    "yes");

            assertThat(messages(page)).containsExactly("info: Earlier", "warning: Careful");
            assertThat(nextPage()).isEmpty();
        }
    }

    @Test
    void aRequestThatIsMarkedAsASuccessKeepsItsMessagesBehindAnException() {
        Reply page = post((request, response) -> {
            flash.success("Counted");
            app.bean(RequestLifecycle.class).markSucceeded();
            throw new SoldOutException();
        });

        assertThat(messages(page)).containsExactly("success: Counted");
    }

    @Test
    void aTemplateThatFailsLateKeepsWhatItReadAndWithdrawsItsOwnSuccess() {
        redirectAfter(() -> flash.success("Earlier"));
        assertThat(visitor.get("/page?after=50000&broken=true").status()).isEqualTo(500);
        assertThat(nextPage()).containsExactly("success: Earlier");

        Reply failed = post((request, response) -> {
            flash.success("Saved");
            flash.info("Kept");
            request.setAttribute("after", 50_000);
            request.setAttribute("broken", true);
            return PAGE;
        });

        assertThat(failed.status()).isEqualTo(500);
        assertThat(nextPage()).containsExactly("info: Kept");
    }

    @Test
    void messagesReadBeforeSendErrorAreKept() {
        redirectAfter(() -> flash.info("Earlier"));

        post((request, response) -> {
            flash.take();
            response.sendError(409);
            return null;
        });

        assertThat(nextPage()).containsExactly("info: Earlier");
    }

    @Test
    void aViewForARequestThatFoundNoHandlerShowsMessages() {
        redirectAfter(() -> flash.info("Earlier"));

        assertThat(messages(visitor.post("/page"))).containsExactly("info: Earlier");
        assertThat(nextPage()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {"/login", "/other/login"})
    void messagesSurviveALoginWhetherItChangesTheSessionsIdOrReplacesIt(String login) {
        leaveInASession("Before");

        visitor.postForm(login, "username=user&password=secret");

        assertThat(nextPage()).startsWith("info: Before").doesNotHaveDuplicates();
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void onlyWhatALogoutAddsItselfReachesTheNextPage() {
        visitor.postForm("/login", "username=user&password=secret");
        leaveInASession("Private");

        visitor.post("/logout");

        assertThat(nextPage()).containsExactly("info: Signed out");
        assertThat(counted("dropped")).isEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"/logout?quietly", "/other/logout"})
    void aLogoutThatNeverUsesFlashLeavesNothingWhetherOrNotItEndsTheSession(String logout) {
        visitor.postForm("/login", "username=user&password=secret");
        leaveInASession("Private");

        visitor.post(logout);

        assertThat(nextPage()).isEmpty();
    }

    @ParameterizedTest
    @ValueSource(strings = {TO_PAGE, PAGE})
    void aHandlerThatInvalidatesTheSessionLeavesOnlyItsOwnMessages(String view) {
        leaveInASession("Private");

        List<String> seen = new ArrayList<>(messages(post((request, response) -> {
            flash.info("Account closed");
            request.getSession().invalidate();
            flash.info("Goodbye");
            return view;
        })));
        seen.addAll(nextPage());

        assertThat(seen).containsExactly("info: Account closed", "info: Goodbye");
    }

    void leaveInASession(String text) {
        post((request, response) -> {
            request.getSession();
            flash.info(text);
            return TO_PAGE;
        });
    }

    @Test
    void aCallableAndAForwardShareTheRequestsMessages() {
        visitor.post("/async"
                + path((request, response) -> {
                    flash.success("Async");
                    return TO_PAGE;
                }));

        Reply page = visitor.get(path((request, response) -> {
            flash.info("Forwarded");
            return "forward:/page";
        }));

        assertThat(messages(page)).containsExactly("success: Async", "info: Forwarded");
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void aMessageFromABeforeResponseCallbackIsInTimeAndALaterOneIsDropped() {
        post((request, response) -> {
            app.bean(RequestLifecycle.class).beforeResponse(ignored -> flash.info("In time"));
            response.sendRedirect("/page");
            flash.info("Too late");
            return null;
        });
        flash.info("No request");

        Wait.until("both are counted", () -> counted("dropped") == 2);
        assertThat(nextPage()).containsExactly("info: In time");
    }

    @Test
    void anyUnicodeSurvivesAndStaysText() {
        List<String> texts = List.of(
                "Grüße, 你好, مرحبا 🎟️",
                "<script>alert(\"&amp;\")</script>",
                "#{key} ${7*7} [[${7}]] __${7}__ {0}",
                "a;b,c=d~e.f\r\n\0\u2028",
                "");
        redirectAfter(() -> texts.forEach(text -> flash.add("\"><é", text)));

        Reply page = visitor.get("/page");

        assertThat(page.body()).doesNotContain("<script>");
        assertThat(messages(page))
                .isEqualTo(texts.stream().map(text -> "\"><é: " + text).toList());
    }

    @Test
    void eachMessageExpiresFiveMinutesAfterItWasStored() {
        redirectAfter(() -> flash.info("Old"));
        app.bean(TestClock.class).advance(Duration.ofMinutes(4));
        redirectAfter(() -> flash.info("Young"));
        app.bean(TestClock.class).advance(Duration.ofMinutes(1));

        assertThat(nextPage()).containsExactly("info: Young");
        assertThat(nextPage()).isEmpty();
        assertThat(counted("expired")).isEqualTo(1);
    }

    @Test
    void pastAHundredMessagesTheOldestAreDropped() {
        redirectAfter(() -> IntStream.range(0, 60).forEach(i -> flash.info("" + i)));
        redirectAfter(() -> IntStream.range(60, 103).forEach(i -> flash.info("" + i)));

        assertThat(nextPage())
                .isEqualTo(IntStream.range(3, 103).mapToObj(i -> "info: " + i).toList());
        assertThat(counted("dropped")).isEqualTo(3);
        assertThat(app.logs().warnings()).singleElement().asString().startsWith("Dropped 3 of");
    }

    @Test
    void aBatchOfTheLargestSizeIsShownWholeAndInPartsAndLeavesNothingInTheSession() {
        String text = "x".repeat(65_000);
        redirectAfter(() -> {
            flash.error("First");
            flash.info(text);
            flash.warning("Last");
        });

        post((request, response) -> {
            response.getWriter().print(flash.take("error"));
            return null;
        });
        assertThat(nextPage()).containsExactly("info: " + text, "warning: Last");

        Reply left = post((request, response) -> {
            response.getWriter().print(Collections.list(request.getSession().getAttributeNames()));
            return null;
        });
        assertThat(left.body()).startsWith("[").doesNotContain("bookend");
    }

    @Test
    void past64KilobytesTheOldestAreDroppedAndAGiantPushesOutNoOther() {
        for (String letter : List.of("ä", "ö", "ü")) {
            redirectAfter(() -> flash.info(letter.repeat(15_000)));
        }
        redirectAfter(() -> flash.info("x".repeat(70_000)));

        assertThat(nextPage()).containsExactly("info: " + "ö".repeat(15_000), "info: " + "ü".repeat(15_000));
        assertThat(counted("dropped")).isEqualTo(2);
    }
}
