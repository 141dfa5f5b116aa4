package dev.bookend.lifecycle;

import dev.bookend.support.TestApp;
import org.springframework.boot.web.embedded.undertow.UndertowServletWebServerFactory;

/** The suite on the portable path, in a container that Bookend knows nothing of. */
class LifecycleOnUndertowTests extends LifecycleSuite {

    @Override
    TestApp start() {
        return application(UndertowServletWebServerFactory.class).start();
    }

    @Override
    boolean portable() {
        return true;
    }

    /** Undertow's own response ignores them, where other containers put a wrapper around theirs. */
    @Override
    boolean takesHeadersDuringAnInclude() {
        return false;
    }
}
