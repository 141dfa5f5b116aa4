package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.core.io.ClassPathResource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;

/** Without Spring Security, and without any session. */
class CookieFlashFormTests extends FormKeyContract {

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.property("bookend.flash.store", "cookie").property("bookend.flash.secrets", "s".repeat(32));
    }

    @AfterEach
    void thereIsNoSession() {
        assertThat(client.cookies()).doesNotContainKey("JSESSIONID");
    }

    @Test
    void theFieldCountsOnlyOnAnAnnotatedHandler() {
        String path = Shop.path("unannotated-view", this::book);
        String form = form("seat=A1");

        client.postForm(path, form);
        client.postForm(path, form);

        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void aKeyThatAForwardLosesGetsOneWarning() {
        String target = Shop.path("view", this::book);
        String path = Shop.path("unannotated-view", call -> "forward:" + target);

        client.postForm(path, form("seat=A1"));
        client.postForm(path, form("seat=A1"));

        assertThat(app.logs().warnings())
                .singleElement()
                .asString()
                .contains("Shop#view", "Shop#unannotatedView", "ignores the key");
    }

    @Test
    void aMalformedKeyIsRefused() {
        assertThat(client.postForm(Shop.path("view", this::book), Idempotency.FIELD + "=Zo%C3%AB")
                        .status())
                .isEqualTo(400);
    }

    /** Never change the fixture. */
    @Test
    void anUploadsRowOfVersion1IsReplayedWithItsMessages() {
        new ResourceDatabasePopulator(new ClassPathResource("version-1-form.sql", getClass()))
                .execute(database.dataSource());
        Multipart body = new Multipart(
                "any", "A1".getBytes(StandardCharsets.UTF_8), "a.png", "PNG".getBytes(StandardCharsets.UTF_8));

        Reply reply = body.post(client, "/view/fixture?" + Idempotency.FIELD + "=fixture-form");

        assertThat(reply.status()).isEqualTo(302);
        assertThat(reply.header("Location")).endsWith("/seats");
        assertShownOnce(List.of("success: Booked for Zoë", "a:b: 1 &amp; 2"));
    }
}
