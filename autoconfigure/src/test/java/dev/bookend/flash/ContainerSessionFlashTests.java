package dev.bookend.flash;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ContainerSessionFlashTests extends SessionStoreContract {

    @Override
    TestApp.Builder withStore(TestApp.Builder site) {
        return site;
    }

    @Test
    void aPollThatOutlivesItsSessionDoesNotReplaceTheNewOne() throws Exception {
        redirectAfter(() -> flash.info("Waiting"));
        CyclicBarrier step = new CyclicBarrier(2);
        CompletableFuture<Reply> poll = pausedAt(step, null);

        visitor.post("/logout");
        step.await(30, SECONDS);

        assertThat(poll.join().headers("Set-Cookie")).isEmpty();
        assertThat(nextPage()).containsExactly("info: Signed out");
    }

    @ParameterizedTest
    @CsvSource({"true, true, false", "true, false, false", "true, true, true", "false, true, true"})
    void aPostUnderWayDuringALoginNeitherUndoesItNorBringsAMessageBack(
            boolean waiting, boolean invalidates, boolean adds) throws Exception {
        post((request, response) -> {
            request.getSession();
            if (waiting) {
                flash.info("Waiting");
            }
            return null;
        });
        CyclicBarrier step = new CyclicBarrier(2);
        CompletableFuture<Reply> slow = CompletableFuture.supplyAsync(
                () -> post((request, response) -> {
                    step.await(30, SECONDS);
                    step.await(30, SECONDS);
                    if (adds) {
                        flash.info("Late");
                    }
                    return Site.TO_PAGE;
                }),
                task -> new Thread(task).start());
        step.await(30, SECONDS);

        post((request, response) -> {
            if (invalidates) {
                request.getSession().invalidate();
                request.getSession();
            } else {
                request.changeSessionId();
            }
            return null;
        });
        assertThat(nextPage()).hasSize(waiting && !invalidates ? 1 : 0);
        step.await(30, SECONDS);

        assertThat(slow.join().headers("Set-Cookie")).isEmpty();
        assertThat(nextPage()).isEmpty();
    }
}
