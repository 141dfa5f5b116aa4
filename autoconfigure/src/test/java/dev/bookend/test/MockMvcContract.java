package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.asyncDispatch;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.test.shop.Mailer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.mock.web.MockHttpSession;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.MvcResult;

/** The whole lifecycle runs under MockMvc, however the test came by it. */
abstract class MockMvcContract {

    MockMvc mvc;

    Mailer mailer;

    Mailer.Audit audit;

    RecordingDurableTasks durableTasks;

    @Test
    void anOrderIsConfirmedAndMailed() throws Exception {
        BookendResult result = BookendResult.of(
                mvc.perform(post("/orders").param("item", "kettle")).andReturn());

        assertThat(result.outcome().succeeded()).isTrue();
        assertThat(result.flashed()).containsExactly(new FlashMessage("success", "Ordered kettle"));
        assertThat(mailer.sent()).contains("kettle");
    }

    @Test
    void hooksAndListenersTakePartAndDurableTasksAreRecorded() throws Exception {
        MvcResult result = mvc.perform(post("/orders").param("item", "lamp")).andReturn();
        String id = BookendResult.of(result).outcome().requestId();

        assertThat(result.getResponse().getHeaders("X-Shop")).containsExactly("open");
        assertThat(audit.requestIds).containsOnlyOnce(id);
        assertThat(durableTasks.enqueued()).contains(new RecordingDurableTasks.Enqueued(mailer, "lamp"));
    }

    @ParameterizedTest
    @CsvSource({"unicorn, EXCEPTION", "'', BINDING_ERRORS"})
    void aFailedRequestFlashesAndMailsNothing(String item, FailureReason reason) throws Exception {
        BookendResult result = BookendResult.of(
                mvc.perform(post("/orders").param("item", item)).andReturn());

        assertThat(result.outcome().status()).isEqualTo(302);
        assertThat(result.outcome().failureReason()).isEqualTo(reason);
        assertThat(result.flashed()).isEmpty();
        assertThat(mailer.sent()).doesNotContain(item);
    }

    @Test
    void theNextRequestOfTheSessionShowsTheMessage() throws Exception {
        MockHttpSession session = new MockHttpSession();
        mvc.perform(post("/orders").param("item", "mug").session(session));

        BookendResult page =
                BookendResult.of(mvc.perform(get("/orders").session(session)).andReturn());

        assertThat(page.shown()).containsExactly(new FlashMessage("success", "Ordered mug"));
    }

    @Test
    void anAsyncRequestEndsWithItsDispatch() throws Exception {
        MvcResult started =
                mvc.perform(post("/orders/later").param("item", "rug")).andReturn();
        assertThatIllegalStateException()
                .isThrownBy(() -> BookendResult.of(started))
                .withMessageContaining("asyncDispatch");

        BookendResult result =
                BookendResult.of(mvc.perform(asyncDispatch(started)).andReturn());

        assertThat(result.flashed()).hasSize(1);
        assertThat(mailer.sent()).containsOnlyOnce("rug");
    }

    @Test
    void anErrorEndsWithoutAnErrorPage() throws Exception {
        MvcResult result = mvc.perform(get("/nowhere")).andReturn();

        assertThat(BookendResult.of(result).outcome().status()).isEqualTo(404);
        assertThat(result.getResponse().getHeaders("X-Shop")).containsExactly("open");
    }
}
