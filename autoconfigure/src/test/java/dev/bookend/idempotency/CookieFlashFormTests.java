package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.core.io.ClassPathResource;
import org.springframework.http.ResponseEntity;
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
    void aKeyThatAForwardWouldLoseIsRefused() {
        String target = Shop.path("view", this::book);
        String path = Shop.path("unannotated-view", call -> "forward:" + target);

        Reply reply = client.postForm(path, form("seat=A1"));

        assertThat(reply.status()).isEqualTo(500);
        assertThat(rows()).isZero();
        assertThat(app.logs().events(event -> event.getThrowableProxy() != null))
                .anySatisfy(event -> assertThat(ThrowableProxyUtil.asString(event.getThrowableProxy()))
                        .contains("Shop#view", "Shop#unannotatedView", "ignores the key"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            max-age=60, public, s-maxage=600 | private, max-age=60
            public                           | private
            max-age=60, private              | max-age=60, private
            no-cache                         | no-cache
            """)
    void aPageWithAKeyIsKeptOutOfSharedCaches(String asked, String sent) {
        Reply page = client.get(Shop.path("page", call -> {
            call.response().setHeader("Cache-Control", asked);
            return "idempotency/page";
        }));
        Reply ownField = client.get(Shop.path(
                "keyed",
                call -> ResponseEntity.ok()
                        .header("Cache-Control", asked)
                        .body(app.bean(Idempotency.class).newFormKey())));

        assertThat(page.body()).contains(Idempotency.FIELD);
        assertThat(page.headers("Cache-Control")).containsExactly(sent);
        assertThat(ownField.headers("Cache-Control")).containsExactly(sent);
    }

    @Test
    void aSharedPageWhoseHeadersHaveLeftGetsNoKey() {
        Reply page = client.get(Shop.path("page", call -> {
            call.response().setHeader("Cache-Control", "public, max-age=60");
            call.response().flushBuffer();
            return "idempotency/page";
        }));

        assertThat(page.body()).contains("<form").doesNotContain(Idempotency.FIELD);
        assertThat(app.logs().warnings()).anyMatch(warning -> warning.contains("the form gets no key"));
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
