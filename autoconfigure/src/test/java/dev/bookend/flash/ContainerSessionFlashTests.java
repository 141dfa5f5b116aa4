package dev.bookend.flash;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.Test;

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
        assertThat(nextPage()).containsExactly("info: Waiting", "info: Signed out");
    }
}
