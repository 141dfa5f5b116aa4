package dev.bookend.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

class RetryWithSpringSessionTests {

    @Test
    void aSessionThatAFailedAttemptBeganStaysWithoutWhatThatAttemptSet() {
        try (TestApp app =
                TestApp.of(Handlers.class).with(Extra.JDBC, Extra.SESSION).start()) {
            Client client = app.client();

            assertThat(app.logs().awaitLine(client.post("/cart").requestId())).contains("attempts=2");

            assertThat(client.cookies()).containsKey("SESSION");
            assertThat(client.get("/cart").body()).isEqualTo("null");
        }
    }

    @RestController
    static class Handlers {

        private final AtomicBoolean first = new AtomicBoolean(true);

        @PostMapping("/cart")
        @RequestTransaction(attempts = 2)
        void add(HttpServletRequest request) {
            if (first.getAndSet(false)) {
                request.getSession().setAttribute("cart", "from the first attempt");
                throw new PessimisticLockingFailureException("conflict");
            }
        }

        @GetMapping("/cart")
        String show(HttpSession session) {
            return String.valueOf(session.getAttribute("cart"));
        }
    }
}
