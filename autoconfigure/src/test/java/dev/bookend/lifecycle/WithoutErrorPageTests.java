package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;

class WithoutErrorPageTests {

    @Test
    void theStepsDoNotWaitForADispatchThatNeverComes() {
        try (TestApp app = LifecycleSuite.application()
                .property(
                        "spring.autoconfigure.exclude",
                        "org.springframework.boot.webmvc.autoconfigure.error.ErrorMvcAutoConfiguration,"
                                + "org.springframework.boot.autoconfigure.web.servlet.error.ErrorMvcAutoConfiguration")
                .start()) {
            StepRecorder probe = app.bean(StepRecorder.class);

            Reply error = app.client().get("/send-error");
            Reply crash = app.client().get("/crash");
            probe.awaitOutcome(error.requestId());

            assertThat(error.headers("X-Hook")).containsExactly("yes");
            assertThat(probe.steps(error.requestId())).isEqualTo(LifecycleSuite.steps(410));
            assertThat(probe.awaitOutcome(crash.requestId()).failureReason()).isEqualTo(FailureReason.EXCEPTION);
            assertThat(probe.steps(crash.requestId())).containsSubsequence(LifecycleSuite.steps(500));

            // Each container has a status of its own for a form that it cannot parse.
            Reply badForm = app.client().postForm("/form", "name=%zz");
            assertThat(probe.awaitOutcome(badForm.requestId()).status()).isEqualTo(badForm.status());
            assertThat(probe.steps(badForm.requestId())).contains("beforeResponse " + badForm.status());
        }
    }
}
