package dev.bookend.test;

import static dev.bookend.test.BookendMockMvc.bookend;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.get;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.bookend.flash.FlashMessage;
import dev.bookend.support.Logs;
import dev.bookend.test.shop.Mailer;
import dev.bookend.test.shop.ShopApplication;
import jakarta.servlet.Filter;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.annotation.Import;
import org.springframework.mock.web.MockHttpSession;
import org.springframework.security.authentication.TestingAuthenticationToken;
import org.springframework.security.web.authentication.session.SessionFixationProtectionEvent;
import org.springframework.test.context.ContextConfiguration;
import org.springframework.test.context.TestPropertySource;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.MvcResult;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.web.context.WebApplicationContext;

/** A {@code @WebMvcTest} whose properties call for a database. That annotation has moved, so a subclass has it. */
@ContextConfiguration(classes = ShopApplication.class)
@Import(Mailer.class)
@TestPropertySource(
        properties = {
            "bookend.transaction.enabled=true",
            "bookend.idempotency.enabled=true",
            "bookend.durable.enabled=true"
        })
abstract class SliceContract extends MockMvcContract {

    @Autowired
    WebApplicationContext context;

    @BeforeEach
    void inject() {
        mvc = context.getBean(MockMvc.class);
        mailer = context.getBean(Mailer.class);
        audit = context.getBean(Mailer.Audit.class);
        durableTasks = context.getBean(RecordingDurableTasks.class);
    }

    @Test
    void aMockMvcThatTheTestBuildsNeedsTheConfigurer() throws Exception {
        MockMvc mvc =
                MockMvcBuilders.webAppContextSetup(context).apply(bookend()).build();
        MvcResult without = MockMvcBuilders.webAppContextSetup(context)
                .build()
                .perform(get("/orders"))
                .andReturn();

        BookendResult result = BookendResult.of(
                mvc.perform(post("/orders").param("item", "vase")).andReturn());

        assertThat(result.flashed()).hasSize(1);
        assertThat(mailer.sent()).contains("vase");
        assertThatIllegalStateException()
                .isThrownBy(() -> BookendResult.of(without))
                .withMessageContaining("apply(BookendMockMvc.bookend())");
    }

    @Test
    void theConfigurerAddsTheFilterForConditionalRequestsToo() throws Exception {
        mvc = MockMvcBuilders.webAppContextSetup(context).apply(bookend()).build();

        aMessageIsShownDespiteAMatchingETag();
    }

    @Test
    void aWaitingMessageSurvivesALoginThatReplacesTheSessionInAFilter() throws Exception {
        Filter login = (request, response, chain) -> {
            ((HttpServletRequest) request).getSession().invalidate();
            context.publishEvent(
                    new SessionFixationProtectionEvent(new TestingAuthenticationToken("ann", ""), "old", "new"));
            ((HttpServletResponse) response).sendRedirect("/orders");
        };
        MockMvc mvc = MockMvcBuilders.webAppContextSetup(context)
                .apply(bookend())
                .addFilter(login, "/login")
                .build();
        MockHttpSession old = new MockHttpSession();
        mvc.perform(post("/orders").param("item", "clock").session(old));

        MvcResult loggedIn = mvc.perform(post("/login").session(old)).andReturn();
        MockHttpSession next = (MockHttpSession) loggedIn.getRequest().getSession();
        BookendResult page =
                BookendResult.of(mvc.perform(get("/orders").session(next)).andReturn());

        assertThat(old.isInvalid()).isTrue();
        assertThat(page.shown()).containsExactly(new FlashMessage("success", "Ordered clock"));
    }

    @Test
    void aHandlerThatNamesItsTransactionManagerChecksItsKeyToo() throws Exception {
        assertThat(mvc.perform(post("/payments/ledger"))
                        .andReturn()
                        .getResponse()
                        .getStatus())
                .isEqualTo(400);
    }

    @Test
    void aMockMvcWithoutTheFiltersRefusesAnAnnotatedHandlerAndWarnsOfAnyOtherThatIsCovered() throws Exception {
        MockMvc without = MockMvcBuilders.webAppContextSetup(context).build();

        assertThatException()
                .isThrownBy(() -> without.perform(post("/payments")))
                .withMessageContaining("lacks Bookend's filters");
        try (Logs logs = Logs.collect()) {
            without.perform(get("/payments"));
            without.perform(post("/orders").param("item", "spoon"));

            assertThat(logs.warnings())
                    .filteredOn(warning -> warning.contains("lacks Bookend's filters"))
                    .singleElement()
                    .asString()
                    .startsWith("OrderController#order has");
        }
    }

    @RepeatedTest(2)
    void noEarlierTestsRequestIsTheLast() throws Exception {
        assertThatIllegalStateException().isThrownBy(BookendResult::last).withMessageContaining("no MockMvc request");
        mvc.perform(get("/orders"));
    }

    @Test
    void settingsForAStandaloneSetupAreRefusedRatherThanIgnored() {
        BookendMockMvc bookend = bookend().withProperty("bookend.request-id.echo", true);

        assertThatIllegalStateException()
                .isThrownBy(() -> MockMvcBuilders.webAppContextSetup(context)
                        .apply(bookend)
                        .build())
                .withMessageContaining("are for standaloneSetup");
    }
}
