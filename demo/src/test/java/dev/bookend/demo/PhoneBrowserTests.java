package dev.bookend.demo;

import static dev.bookend.demo.support.Demo.await;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.demo.support.Browser;
import dev.bookend.demo.support.Demo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("services")
class PhoneBrowserTests {

    private final Demo demo = Demo.shared();

    @Test
    void aVisitorBooksAndStagesAFailureWithoutScrollingSideways() {
        String seat = demo.freeSeat(1);
        try (Browser phone = Browser.phone()) {
            phone.open(demo.url("/"));
            assertFits(phone, "programme");
            assertThat(mastheadIsCrowded(phone)).isFalse();

            phone.go(".programme a");
            phone.chooseSeat(seat);
            assertFits(phone, "seats");

            phone.go(".checkout button");
            assertThat(phone.texts(".flash")).containsExactly("Booked " + seat + ". Your ticket is on its way.");
            assertFits(phone, "booked");

            phone.go("[value=declined-card]");
            await().until(() -> phone.texts(".request[open].failed .withdrawn").size() == 1);
            assertThat(phone.script("return document.elementFromPoint(180, 100).closest('aside')?.id"))
                    .isEqualTo("backstage");
            assertFits(phone, "backstage");

            demo.awaitDurableTasks();
            phone.go(".last-booking a");
            assertFits(phone, "outbox");

            phone.go(".backstage [href='/venue']");
            assertFits(phone, "venue");
            assertThat(phone.errors()).isEmpty();
        }
    }

    @Test
    void theWidgetBringsItsMessageIntoView() {
        try (Browser phone = Browser.phone()) {
            phone.open(demo.url("/venue"));
            phone.script("scrollTo(0, document.body.scrollHeight)");
            phone.enterFrame();

            phone.script("document.forms[0].requestSubmit()");

            await().ignoreExceptions().until(() -> phone.texts(".flash").contains("Choose at least one seat."));
            phone.leaveFrame();
            await().until(() ->
                    (Boolean) phone.script("return document.querySelector('iframe').getBoundingClientRect().top > 0"));
            assertFits(phone, "widget");
        }
    }

    private static void assertFits(Browser phone, String page) {
        phone.screenshot("phone-" + page);
        assertThat(phone.script("return document.documentElement.scrollWidth"))
                .as(page)
                .isEqualTo(360L);
    }

    private static boolean mastheadIsCrowded(Browser phone) {
        return (Boolean) phone.script("""
                const [brand, links] = [...document.querySelector('.masthead').children]
                    .map(part => part.getBoundingClientRect());
                return links.left - brand.right < 16 && links.top < brand.bottom;
                """);
    }
}
