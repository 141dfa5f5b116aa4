package dev.bookend.durable;

import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Tag;

@Tag("services")
class DurableOnMariaDbTests extends DurableContract {

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.properties(Databases.mariaDb("durable_contract"));
    }
}
