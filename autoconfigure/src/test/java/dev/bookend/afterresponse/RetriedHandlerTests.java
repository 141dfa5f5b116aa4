package dev.bookend.afterresponse;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.RequestHook;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.ConcurrentModificationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.DefaultTransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

class RetriedHandlerTests {

    @Test
    void aRetryUndoesAllThatTheFailedAttemptDidExceptWhatItCommitted() {
        try (TestApp app = TestApp.of(Stage.class, Early.class, Contended.class)
                .with(Extra.JDBC)
                .start()) {
            assertThat(app.client().post("/contended").status()).isEqualTo(200);
            assertThat(app.bean(Stage.class).ran())
                    .containsExactly("hook's a", "hook's b", "hook's c", "audit 1", "task 2", "always 2", "audit 2");
        }
    }

    record Early(AfterResponse after, Stage stage) implements RequestHook {

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            after.run("a", stage.noting("hook's a"));
            after.run("b", stage.noting("hook's b"));
            after.run("c", stage.noting("hook's c"));
            return true;
        }
    }

    @RestController
    static class Contended {

        private final AtomicInteger attempts = new AtomicInteger();

        private final AfterResponse after;

        private final Stage stage;

        private final PlatformTransactionManager manager;

        Contended(AfterResponse after, Stage stage, PlatformTransactionManager manager) {
            this.after = after;
            this.stage = stage;
            this.manager = manager;
        }

        @PostMapping("/contended")
        @RequestTransaction(attempts = 2, retryFor = ConcurrentModificationException.class)
        String contended() {
            int attempt = attempts.incrementAndGet();
            after.run(stage.noting("task " + attempt));
            after.always(outcome -> stage.note("always " + attempt));
            with(TransactionDefinition.PROPAGATION_REQUIRES_NEW, () -> after.run(stage.noting("audit " + attempt)));
            if (attempt == 1) {
                after.run("a", stage.noting("replacement"));
                after.cancel("b");
                with(TransactionDefinition.PROPAGATION_NOT_SUPPORTED, () -> {
                    after.run(stage.noting("outside the transaction"));
                    after.cancel("c");
                });
                throw new ConcurrentModificationException();
            }
            return "done";
        }

        private void with(int propagation, Runnable work) {
            new TransactionTemplate(manager, new DefaultTransactionDefinition(propagation))
                    .executeWithoutResult(status -> work.run());
        }
    }
}
