package dev.bookend.flash;

import static dev.bookend.flash.Site.PAGE;
import static dev.bookend.flash.Site.messages;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import jakarta.validation.Valid;
import jakarta.validation.constraints.NotBlank;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.stereotype.Controller;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.validation.BindingResult;
import org.springframework.web.bind.annotation.PostMapping;

class TransactionFlashTests extends SiteFixture {

    @Override
    TestApp.Builder site() {
        return Site.app(Bookings.class).with(Extra.JDBC).property("bookend.transaction.enabled", true);
    }

    @Test
    void aFailedCommitKeepsWhatItsPageReadAndWithdrawsItsSuccess() {
        redirectAfter(() -> flash.success("Earlier"));

        Reply reply = post((request, response) -> {
            flash.success("Saved");
            flash.info("Kept");
            TransactionSynchronizationManager.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void beforeCommit(boolean readOnly) {
                    throw new IllegalStateException("Planned");
                }
            });
            return PAGE;
        });

        assertThat(reply.status()).isEqualTo(500);
        assertThat(messages(reply)).isEmpty();
        assertThat(nextPage()).containsExactly("success: Earlier", "info: Kept");
    }

    @Test
    void aRejectedFormUsesUpWhatItShowsAndDoesNotSaySaved() {
        redirectAfter(() -> flash.success("Earlier"));

        assertThat(messages(visitor.postForm("/form", "name="))).containsExactly("success: Earlier");
        assertThat(nextPage()).isEmpty();
        assertThat(messages(visitor.postForm("/form", "name=Ada"))).containsExactly("success: Saved");
    }

    @Test
    void aRetryForgetsWhatTheFailedAttemptsAddedAndTook() {
        redirectAfter(() -> flash.warning("Earlier"));

        visitor.post("/retried");

        assertThat(nextPage()).containsExactly("warning: Earlier", "info: Attempt 3");
        assertThat(counted("withdrawn")).isEqualTo(2);
    }

    record Form(@NotBlank String name) {}

    @Controller
    static class Bookings {

        private final AtomicInteger attempts = new AtomicInteger();

        @PostMapping("/form")
        String form(@Valid Form form, BindingResult errors, Flash flash) {
            flash.success("Saved");
            return PAGE;
        }

        @PostMapping("/retried")
        @RequestTransaction(attempts = 3, retryFor = IllegalStateException.class)
        String retried(Flash flash) {
            flash.info("Attempt " + attempts.incrementAndGet());
            if (attempts.get() < 3) {
                flash.take("warning");
                throw new IllegalStateException("Planned");
            }
            return Site.TO_PAGE;
        }
    }
}
