package dev.bookend.idempotency;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.flash.Flash;
import dev.bookend.support.Client;
import dev.bookend.support.DatabaseServer;
import dev.bookend.support.Reply;
import dev.bookend.test.BookendMockMvc;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.RequestBuilder;
import org.springframework.test.web.servlet.request.MockMvcRequestBuilders;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.web.context.WebApplicationContext;

class KeysOnH2Tests extends KeyContract {

    KeysOnH2Tests() {
        super(DatabaseServer.H2);
    }

    @Test
    void theHeaderCountsOnlyOnAnAnnotatedHandler() {
        String path = buying("unannotated");

        assertThat(atOnce(2, () -> post(path))).allMatch(reply -> reply.status() == 200);
        assertThat(rows()).isEqualTo(2);
    }

    @ParameterizedTest
    @ValueSource(strings = {"*/*", "application/json", "text/html,*/*;q=0.8", "text/plain"})
    void withBootsDefaultErrorSettingsEachRefusalIsAProblemDetail(String accepted) {
        String large = Shop.path("keyed", call -> new byte[1024 * 1024 + 1]);
        post(large);

        Map<String, Reply> refusals = Map.of(
                "needs the header", client.post(buying("required"), "Accept", accepted),
                "visible ASCII", client.post(large, Idempotency.HEADER, "a b", "Accept", accepted),
                "has been carried out", client.post(large, Idempotency.HEADER, key, "Accept", accepted),
                "another request", client.post(large + "?a", Idempotency.HEADER, key, "Accept", accepted));

        refusals.forEach((explanation, reply) -> {
            assertThat(reply.header("Content-Type")).contains("json");
            assertThat(reply.body()).contains("\"detail\"", explanation, "\"status\":" + reply.status());
        });
    }

    @Test
    void theSecondClickGetsTheSessionThatTheFirstHasBegunUnlessItHasOne() {
        String path = Shop.path("view", call -> {
            call.request().getSession().setAttribute("cart", "A1");
            app.bean(Flash.class).success("Added");
            return "redirect:/cart";
        });
        String cart = Shop.path(
                "keyed",
                call -> call.request().getSession().getAttribute("cart") + " "
                        + app.bean(Flash.class).take().size());
        String form = Idempotency.FIELD + "=" + key;
        app.client().postForm(path, form);
        Client withSession = app.client();
        withSession.get(cart);

        client.postForm(path, form);
        withSession.postForm(path, form);

        assertThat(client.get(cart).body()).isEqualTo("A1 1");
        assertThat(withSession.get(cart).body()).startsWith("null");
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
