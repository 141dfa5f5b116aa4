package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;

class SpringSessionFlashTests extends SessionStoreContract {

    @Override
    TestApp.Builder withStore(TestApp.Builder site) {
        return site.with(Extra.SESSION, Extra.JDBC);
    }

    @Test
    void theSessionThatAMessageStartsIsSpringSessions() {
        redirectAfter(() -> flash.info("Hello"));

        assertThat(visitor.cookies()).containsOnlyKeys("SESSION");
    }
}
