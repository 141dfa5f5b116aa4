package dev.bookend.idempotency;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;

/** Here each request works on a copy of the session, which it has read before the first click's messages are there. */
class SpringSessionFormTests extends SessionFlashFormTests {

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return super.configure(shop).with(Extra.SESSION);
    }
}
