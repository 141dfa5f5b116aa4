package dev.bookend.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.mockito.Mockito.mockingDetails;
import static org.mockito.Mockito.verifyNoInteractions;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.durable.DurableTasks;
import dev.bookend.flash.Flash;
import dev.bookend.inbox.Inbox;
import dev.bookend.test.shop.Mailer;
import dev.bookend.test.shop.ShopApplication;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.test.autoconfigure.json.JsonTest;
import org.springframework.context.ApplicationContext;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.bean.override.mockito.MockitoBean;
import org.springframework.test.context.bean.override.mockito.MockitoSpyBean;

/** Any slice has the fakes, and a test's own beans and mocks take their place. */
@JsonTest
@ContextConfiguration(classes = ShopApplication.class)
class Boot4JsonSliceTests {

    @MockitoBean
    AfterResponse afterResponse;

    @MockitoSpyBean
    Flash flash;

    @Autowired
    ApplicationContext context;

    @RepeatedTest(2)
    void aMockReplacesAFakeAndASpySeesNothingOfTheReset() {
        assertThat(mockingDetails(context.getBean(AfterResponse.class)).isMock())
                .isTrue();
        verifyNoInteractions(afterResponse, flash);

        flash.success("Saved");

        assertThat(flash.peek()).hasSize(1);
    }

    @Test
    void anInboxThatIsOffIsRefusedAsInProduction() {
        assertThatIllegalStateException()
                .isThrownBy(() -> context.getBean(Inbox.class).firstDelivery("payments", "1"))
                .withMessageContaining("bookend.inbox.enabled=true");
    }

    @Test
    void durableTasksThatAreOffAreRefusedAsInProduction() {
        assertThatIllegalStateException()
                .isThrownBy(() -> context.getBean(DurableTasks.class).enqueue(new Mailer(), "kettle"))
                .withMessageContaining("bookend.durable.enabled=true");
    }
}
