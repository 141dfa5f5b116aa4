package dev.bookend.test;

import static dev.bookend.test.BookendMockMvc.bookend;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.test.shop.Mailer;
import dev.bookend.test.shop.OrderController;
import dev.bookend.test.shop.PaymentController;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;

class StandaloneTests extends MockMvcContract {

    @BeforeEach
    void build() {
        mailer = new Mailer();
        audit = new Mailer.Audit();
        BookendMockMvc bookend =
                bookend().withBeans(new Mailer.Stamp(), audit).withProperty("bookend.request-id.echo", true);
        durableTasks = bookend.bean(RecordingDurableTasks.class);
        OrderController controller = new OrderController(mailer, bookend.bean(AfterResponse.class), durableTasks);
        PaymentController payments = new PaymentController(bookend.bean(Idempotency.class), durableTasks, mailer);
        mvc = MockMvcBuilders.standaloneSetup(controller, payments)
                .apply(bookend)
                .build();
    }

    @Test
    void propertiesApplyIfTheyAreSetInTime() throws Exception {
        BookendMockMvc used = bookend();
        used.bean(Flash.class);

        assertThat(mvc.perform(get("/orders")).andReturn().getResponse().getHeader("X-Request-Id"))
                .hasSize(32);
        assertThatIllegalStateException()
                .isThrownBy(() -> used.withProperty("bookend.enabled", false))
                .withMessageContaining("before bean");
    }
}
