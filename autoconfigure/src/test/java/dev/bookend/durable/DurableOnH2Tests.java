package dev.bookend.durable;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import java.util.Map;

/** Under JPA's transaction manager, on the lazy connections that come with the request transaction. */
class DurableOnH2Tests extends DurableContract {

    @Override
    Map<String, String> database(String name) {
        return Databases.h2(name);
    }

    @Override
    String script() {
        return "schema-h2.sql";
    }

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.with(Extra.JPA)
                .property("spring.data.jpa.repositories.enabled", false)
                .property("bookend.transaction.enabled", true);
    }
}
