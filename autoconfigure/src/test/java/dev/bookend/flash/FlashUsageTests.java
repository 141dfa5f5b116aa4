package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.internal.FlashReport;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.support.TestApp;
import dev.bookend.support.Wait;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class FlashUsageTests extends SiteFixture {

    @Override
    TestApp.Builder site() {
        return Site.app(ProfileController.class).property("spring.messages.basename", "flash/messages");
    }

    @Test
    void theFragmentGivesEachMessageAClassAndARole() {
        visitor.post("/profile");
        redirectAfter(() -> flash.error("Declined"));

        assertThat(visitor.get("/page").body())
                .contains("<div class=\"flash flash-success\" role=\"status\">Your profile is saved.</div>")
                .contains("<div class=\"flash flash-error\" role=\"alert\">Declined</div>");
    }

    @Test
    void aTemplateOfTheApplicationsOwnTakesOneCategory() {
        visitor.post("/profile");
        redirectAfter(() -> flash.error("Declined"));

        assertThat(post((request, response) -> "flash/errors").body()).isEqualTo("<p>Declined</p>\n");
        assertThat(nextPage()).containsExactly("success: Your profile is saved.");
    }

    @Test
    void aMessageIsTranslatedBeforeItIsAddedAndNeverAfter() {
        visitor.post("/profile/name?name=Ada", "Accept-Language", "de");
        visitor.post("/add?text=profile.renamed");

        assertThat(nextPage()).containsExactly("success: Ihr Name ist jetzt Ada.", "info: profile.renamed");
    }

    @Test
    void aSinglePageApplicationTakesMessagesAsJson() {
        visitor.post("/profile");

        assertThat(visitor.get("/api/messages").body())
                .isEqualTo("[{\"category\":\"success\",\"text\":\"Your profile is saved.\"}]");
        assertThat(visitor.get("/api/messages").body()).isEqualTo("[]");
    }

    @Test
    void htmxGetsNoHeaderUnlessThatIsSwitchedOn() {
        visitor.post("/profile");

        assertThat(visitor.get("/json", "HX-Request", "true").header("HX-Trigger"))
                .isNull();
    }

    @Test
    void theReportTellsWhatWasStoredAndShownAfterTheRequestIsOver() {
        assertThat(reportOf(() -> {})).isNull();
        redirectAfter(() -> flash.info("Earlier"));
        redirectAfter(() -> flash.warning("Untouched"));

        FlashReport report = reportOf(() -> {
            flash.take("info");
            flash.success("Saved");
        });

        assertThat(report.shown()).containsExactly(new FlashMessage("info", "Earlier"));
        assertThat(report.stored()).containsExactly(new FlashMessage("success", "Saved"));
    }

    private FlashReport reportOf(Runnable code) {
        AtomicReference<Exchange> exchange = new AtomicReference<>();
        post((request, response) -> {
            exchange.set(app.bean(CurrentExchange.class).get());
            code.run();
            return null;
        });
        Wait.until("the request is over", () -> exchange.get().stage() == Exchange.Stage.OVER);
        return exchange.get().state(FlashReport.class);
    }
}
