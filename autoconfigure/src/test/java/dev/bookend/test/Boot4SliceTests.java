package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.resttestclient.autoconfigure.AutoConfigureRestTestClient;
import org.springframework.boot.webmvc.test.autoconfigure.WebMvcTest;
import org.springframework.test.web.servlet.client.RestTestClient;

/** Boot 4 finds the application's hooks and listeners by itself. */
@WebMvcTest
@AutoConfigureRestTestClient
class Boot4SliceTests extends SliceContract {

    @Autowired
    RestTestClient client;

    @Test
    void aRestTestClientHasAResult() {
        client.post().uri("/orders?item=teapot").exchange().expectStatus().isFound();

        assertThat(BookendResult.last().flashed()).hasSize(1);
        assertThat(mailer.sent()).contains("teapot");
    }
}
