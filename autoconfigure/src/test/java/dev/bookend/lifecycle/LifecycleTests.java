package dev.bookend.lifecycle;

import dev.bookend.support.TestApp;

/** The suite on the embedded server of the class path. */
class LifecycleTests extends LifecycleSuite {

    @Override
    TestApp start() {
        return application().start();
    }
}
