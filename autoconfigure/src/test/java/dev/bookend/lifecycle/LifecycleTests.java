package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;

/** The suite on the embedded server of the class path. */
class LifecycleTests extends LifecycleSuite {

    @Override
    TestApp start() {
        return application().start();
    }

    /** Jetty sends the headers at that flush, and Tomcat after the error page. */
    @Test
    void anErrorThatIsFlushedStillGetsTheHeadersOfHooksAndItsCookiesFixed() {
        Reply reply = app.client().get("/flushed-error");
        probe.awaitOutcome(reply.requestId());

        assertThat(reply.headers("X-Hook")).containsExactly("yes");
        assertThat(reply.headers("Set-Cookie")).containsExactly("seat=7; SameSite=None; Secure");
        assertThat(probe.steps(reply.requestId())).isEqualTo(steps(410));
    }
}
