package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Site.TestClock;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class CookieFlashTests extends FlashStoreContract {

    private static final String NAME = "bookend_flash";

    @Override
    TestApp.Builder withStore(TestApp.Builder site) {
        return site.property("bookend.flash.store", "cookie")
                .property("bookend.flash.secrets", Site.SECRET)
                .property("bookend.cookie.same-site", "none")
                .property("bookend.cookie.partitioned", true);
    }

    @Test
    void theCookieIsHttpOnlyFollowsTheCookieRulesAndIsClearedWhenRead() {
        assertThat(redirectAfter(() -> flash.info("Hello")).headers("Set-Cookie"))
                .singleElement()
                .asString()
                .startsWith(NAME + "=1~")
                .contains("; Path=/;", "; HttpOnly", "; SameSite=None; Secure; Partitioned")
                .doesNotContain("Max-Age", "Expires");

        assertThat(visitor.get("/page").headers("Set-Cookie"))
                .hasSize(2)
                .allMatch(header -> header.contains("Max-Age=0"));
        assertThat(visitor.cookies()).isEmpty();
    }

    @Test
    void whatDoesNotFitIntoTwoKilobytesWaitsInTheSessionInOrder() {
        redirectAfter(() -> flash.info("a".repeat(1400)));
        assertThat(visitor.cookies()).containsOnlyKeys(NAME);
        redirectAfter(() -> flash.info("b".repeat(100)));
        redirectAfter(() -> flash.info("c"));

        assertThat(visitor.cookies()).containsOnlyKeys(NAME, "JSESSIONID");
        assertThat(NAME + "=" + visitor.cookies().get(NAME)).hasSizeLessThanOrEqualTo(2048);
        assertThat(nextPage()).containsExactly("info: " + "a".repeat(1400), "info: " + "b".repeat(100), "info: c");
        assertThat(nextPage()).isEmpty();
    }

    @Test
    void aChangedCutOrForeignCookieIsCountedAndCleared() {
        redirectAfter(() -> flash.info("Hello"));
        String good = visitor.cookies().get(NAME);
        List<MessageBatch> batches =
                List.of(new MessageBatch(1, Long.MAX_VALUE, List.of(new FlashMessage("info", "Hi")), null));
        List<String> bad = List.of(
                good.replace("SGVsbG8", "SGFsbG8"),
                good.substring(0, good.length() - 1),
                good.substring(0, good.lastIndexOf('~')),
                new FlashCookie(NAME, new CookieSigner(List.of("another-" + Site.SECRET))).encode(batches),
                new FlashCookie("other", new CookieSigner(List.of(Site.SECRET))).encode(batches),
                "1~",
                "%%%",
                "");

        for (String value : bad) {
            visitor.cookies().put(NAME, value);
            Reply page = visitor.get("/page");

            assertThat(page.status()).isEqualTo(200);
            assertThat(Site.messages(page)).isEmpty();
            assertThat(visitor.cookies()).as(value).isEmpty();
        }
        assertThat(counted("invalid")).isEqualTo(bad.size());
        assertThat(app.logs().warnings()).isEmpty();
    }

    @Test
    void aCookieThatIsSentAfterItsExpiryIsCountedAndCleared() {
        redirectAfter(() -> flash.info("Hello"));
        app.bean(TestClock.class).advance(Duration.ofMinutes(5));

        assertThat(nextPage()).isEmpty();
        assertThat(visitor.cookies()).isEmpty();
        assertThat(counted("expired")).isEqualTo(1);
    }

    @Test
    void aRequestThatOutlivesALogoutLeavesNothingForTheNextPerson() {
        leaveInASession("Waiting");

        Reply slow = post((request, response) -> {
            visitor.post("/logout");
            flash.info("Late");
            return Site.TO_PAGE;
        });

        assertThat(slow.headers("Set-Cookie")).isEmpty();
        assertThat(nextPage()).containsExactly("info: Signed out");
    }

    @Test
    void aBatchThatArrivesInTwoCookiesShowsOnce() {
        redirectAfter(() -> flash.info("One"));
        String older = visitor.cookies().get(NAME);
        redirectAfter(() -> flash.info("Two"));

        Reply page = visitor.get(
                "/page",
                "Cookie",
                NAME + "=" + older + "; " + NAME + "=" + visitor.cookies().get(NAME));

        assertThat(Site.messages(page)).containsExactly("info: One", "info: Two");
    }
}
