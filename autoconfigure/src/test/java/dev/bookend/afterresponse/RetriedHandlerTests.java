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
        try (TestApp app = TestApp.of(ScriptedController.class, Early.class, Contended.class)
                .with(Extra.JDBC)
                .start()) {
            assertThat(app.client().post("/contended").status()).isEqualTo(200);
            assertThat(app.bean(ScriptedController.class).ran())
                    .containsExactly("hook's a", "hook's b", "hook's c", "audit 1", "task 2", "always 2", "audit 2");
        }
    }

    record Early(AfterResponse after, ScriptedController controller) implements RequestHook {

        @Override
        public boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) {
            after.run("a", controller.noting("hook's a"));
            after.run("b", controller.noting("hook's b"));
            after.run("c", controller.noting("hook's c"));
            return true;
        }
    }

    @RestController
    static class Contended {

        private final AtomicInteger attempts = new AtomicInteger();

        private final AfterResponse after;

        private final ScriptedController controller;

        private final PlatformTransactionManager manager;

        Contended(AfterResponse after, ScriptedController controller, PlatformTransactionManager manager) {
            this.after = after;
            this.controller = controller;
            this.manager = manager;
        }

        @PostMapping("/contended")
        @RequestTransaction(attempts = 2, retryFor = ConcurrentModificationException.class)
        String contended() {
            int attempt = attempts.incrementAndGet();
            after.run(controller.noting("task " + attempt));
            after.always(outcome -> controller.note("always " + attempt));
            with(
                    TransactionDefinition.PROPAGATION_REQUIRES_NEW,
                    () -> after.run(controller.noting("audit " + attempt)));
            if (attempt == 1) {
                after.run("a", controller.noting("replacement"));
                after.cancel("b");
                with(TransactionDefinition.PROPAGATION_NOT_SUPPORTED, () -> {
                    after.run(controller.noting("outside the transaction"));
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
