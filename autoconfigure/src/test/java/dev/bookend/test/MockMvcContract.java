package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.asyncDispatch;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;
import static org.springframework.test.web.servlet.result.MockMvcResultMatchers.content;
import static org.springframework.test.web.servlet.result.MockMvcResultMatchers.status;

import dev.bookend.flash.FlashMessage;
import dev.bookend.lifecycle.FailureReason;
import dev.bookend.test.shop.Mailer;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.NullSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.mock.web.MockHttpSession;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.MvcResult;
import org.springframework.test.web.servlet.assertj.MockMvcTester;
import org.springframework.test.web.servlet.request.MockHttpServletRequestBuilder;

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

    @ParameterizedTest
    @NullSource
    @ValueSource(strings = "not a key")
    void aMissingOrMalformedKeyIsRefused(String key) throws Exception {
        MockHttpServletRequestBuilder request = post("/payments");

        mvc.perform(key != null ? request.header("Idempotency-Key", key) : request)
                .andExpect(status().isBadRequest());

        assertThat(durableTasks.enqueued()).isEmpty();
    }

    @RepeatedTest(2)
    void eachTestBeginsWithNoKeysAndNoTasks() throws Exception {
        MvcResult paid = mvc.perform(post("/payments").header("Idempotency-Key", "same"))
                .andExpect(status().isOk())
                .andReturn();

        assertThat(durableTasks.enqueued()).hasSize(1);
        assertThat(paid.getResponse().getContentAsString())
                .as("the handler's key")
                .isNotEmpty();
    }

    @Test
    void aKeyIsFreeAfterAFailureAndARepeatSaysWhatItLacks() throws Exception {
        mvc.perform(post("/payments?status=402").header("Idempotency-Key", "twice"));
        assertThat(durableTasks.enqueued()).isEmpty();

        mvc.perform(post("/payments").header("Idempotency-Key", "twice")).andExpect(status().isOk());

        assertThatException()
                .isThrownBy(() -> mvc.perform(post("/payments").header("Idempotency-Key", "twice")))
                .withMessageContaining("@SpringBootTest");
        assertThat(durableTasks.enqueued()).hasSize(1);
    }

    @Test
    void aHandlerIsRetried() throws Exception {
        BookendResult result =
                BookendResult.of(mvc.perform(post("/payments/contended")).andReturn());

        assertThat(result.outcome().fields()).containsEntry("attempts", 2).containsEntry("tx", "committed");
    }

    @Test
    void aMessageIsShownDespiteAMatchingETag() throws Exception {
        MockHttpSession session = new MockHttpSession();
        mvc.perform(post("/orders").param("item", "bowl").session(session));

        mvc.perform(get("/payments").header("If-None-Match", "\"v1\"").session(session))
                .andExpect(content().string("1 messages"));
        mvc.perform(get("/payments").header("If-None-Match", "\"v1\"").session(session))
                .andExpect(status().isNotModified());
    }

    @Test
    void aMockMvcTesterHasAResult() {
        MockMvcTester tester = MockMvcTester.create(mvc);

        BookendResult result =
                BookendResult.of(tester.post().uri("/orders/later?item=fork").exchange());

        assertThat(result.flashed()).containsExactly(new FlashMessage("success", "Ordered fork"));
        assertThat(BookendResult.last().outcome()).isSameAs(result.outcome());
    }

    @Test
    void anErrorEndsWithoutAnErrorPage() throws Exception {
        MvcResult result = mvc.perform(get("/nowhere")).andReturn();

        assertThat(BookendResult.of(result).outcome().status()).isEqualTo(404);
        assertThat(result.getResponse().getHeaders("X-Shop")).containsExactly("open");
    }
}
