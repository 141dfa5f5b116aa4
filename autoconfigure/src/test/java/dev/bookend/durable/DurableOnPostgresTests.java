package dev.bookend.durable;

import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Tag;

/** With a pool that commits nothing by itself. */
@Tag("services")
class DurableOnPostgresTests extends DurableContract {

    @Override
    TestApp.Builder configure(TestApp.Builder builder) {
        return builder.properties(Databases.postgres("durable_contract"))
                .property("spring.datasource.hikari.auto-commit", false);
    }
}
