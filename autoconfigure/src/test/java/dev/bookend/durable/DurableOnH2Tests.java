package dev.bookend.durable;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;

/** Under JPA's transaction manager, on the lazy connections that come with the request transaction. */
class DurableOnH2Tests extends DurableContract {

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.with(Extra.JPA)
                .property("spring.data.jpa.repositories.enabled", false)
                .property("bookend.transaction.enabled", true);
    }
}
