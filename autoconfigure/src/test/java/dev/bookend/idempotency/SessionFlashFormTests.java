package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import org.junit.jupiter.api.Test;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.csrf.HttpSessionCsrfTokenRepository;

/** With Spring Security, whose token is in the session. */
class SessionFlashFormTests extends FormKeyContract {

    @Override
    TestApp.Builder configure(TestApp.Builder shop) {
        return shop.with(Extra.SECURITY).customize(application -> application.sources(Security.class));
    }

    @Test
    void theKeyIsBesideTheCsrfTokenWhichDoesNotCount() {
        String path = Shop.path("view", this::book);
        String form = form("seat=A1");
        String withAnotherToken = form.replaceFirst("token=[^&]+", form("").split("&")[0]);

        Reply first = client.postForm(path, form);

        assertThat(form).matches("token=[^&]+&_idempotency_key=[^&]+&seat=A1").isNotEqualTo(withAnotherToken);
        assertReplays(client.postForm(path, withAnotherToken), first);
        assertThat(client.postForm(path, form.replaceFirst("token=[^&]+&", "")).status())
                .isEqualTo(403);
    }

    static class Security {

        @Bean
        SecurityFilterChain chain(HttpSecurity http) throws Exception {
            HttpSessionCsrfTokenRepository tokens = new HttpSessionCsrfTokenRepository();
            tokens.setParameterName("token");
            return http.csrf(csrf -> csrf.csrfTokenRepository(tokens)).build();
        }
    }
}
