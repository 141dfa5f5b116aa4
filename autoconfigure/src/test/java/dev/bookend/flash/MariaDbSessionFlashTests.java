package dev.bookend.flash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Extra;
import dev.bookend.support.Fork;
import dev.bookend.support.TestApp;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Spring Session's table has less room for an attribute here than on other databases. */
@Tag("services")
class MariaDbSessionFlashTests extends SiteFixture {

    @Override
    TestApp.Builder site() {
        return Site.app()
                .with(Extra.SESSION, Extra.JDBC)
                .properties(
                        DatabaseServer.MARIADB.empty(Fork.own("bookend_flash")).properties())
                .property("spring.session.jdbc.initialize-schema", "always");
    }

    @ParameterizedTest
    @CsvSource({"50, 1000", "1, 50000", "1, 65532", "100, 651"})
    void messagesUpToTheLimitAreStoredAndShown(int count, int length) {
        List<String> texts = Collections.nCopies(count, "x".repeat(length));

        assertThat(redirectAfter(() -> texts.forEach(flash::info)).status()).isEqualTo(302);

        assertThat(nextPage()).isEqualTo(Collections.nCopies(count, "info: " + texts.get(0)));
        assertThat(nextPage()).isEmpty();
    }
}
