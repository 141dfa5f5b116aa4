package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.test.BookendMockMvc;
import org.junit.jupiter.api.Test;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.RequestBuilder;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.context.WebApplicationContext;

class KeysOnH2Tests extends KeyContract {

    KeysOnH2Tests() {
        super(Database.H2);
    }

    @Test
    void theHeaderCountsOnlyOnAnAnnotatedHandler() {
        String path = buying("unannotated");

        assertThat(atOnce(2, () -> post(path))).allMatch(reply -> reply.status() == 200);
        assertThat(rows()).isEqualTo(2);
    }

    @Test
    void aRepeatIsReplayedInsideATestsTransaction() {
        MockMvc mvc = MockMvcBuilders.webAppContextSetup((WebApplicationContext) app.context())
                .apply(BookendMockMvc.bookend())
                .build();
        RequestBuilder request = MockMvcRequestBuilders.post(buying("keyed"))
                .header(Idempotency.HEADER, key)
                .header("X-Request-Id", key);

        app.bean(TransactionTemplate.class).executeWithoutResult(test -> {
            assertThat(bodyOf(mvc, request)).isNotEmpty().isEqualTo(bodyOf(mvc, request));
            test.setRollbackOnly();
        });

        assertThat(rows()).isZero();
    }

    private static String bodyOf(MockMvc mvc, RequestBuilder request) {
        try {
            return mvc.perform(request).andReturn().getResponse().getContentAsString();
        } catch (Exception ex) {
            throw new IllegalStateException(ex);
        }
    }
}
