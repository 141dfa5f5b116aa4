package dev.bookend.transaction;

import static dev.bookend.test.BookendMockMvc.bookend;
import static org.assertj.core.api.Assertions.assertThat;
import static org.springframework.test.web.servlet.request.MockMvcRequestBuilders.post;

import dev.bookend.test.BookendResult;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.test.context.SpringBootTest;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.test.annotation.DirtiesContext;
import org.springframework.test.context.DynamicPropertyRegistry;
import org.springframework.test.context.DynamicPropertySource;
import org.springframework.test.context.transaction.AfterTransaction;
import org.springframework.test.web.servlet.MockMvc;
import org.springframework.test.web.servlet.MvcResult;
import org.springframework.test.web.servlet.setup.MockMvcBuilders;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.context.WebApplicationContext;

/** An application's own test, which runs in a transaction that is rolled back afterwards. */
@SpringBootTest(
        classes = {
            TransactionalMockMvcTests.Application.class,
            Entries.class,
            BookingService.class,
            OutcomeController.class,
            RetryController.class
        },
        properties = {"test.extras=JDBC,JPA,THYMELEAF", "bookend.transaction.enabled=true"})
@Transactional
@DirtiesContext
class TransactionalMockMvcTests {

    @Autowired
    private WebApplicationContext context;

    @Autowired
    private Entries entries;

    private MockMvc mvc;

    @DynamicPropertySource
    static void database(DynamicPropertyRegistry registry) {
        EntryDatabase.H2.fresh().forEach((name, value) -> registry.add(name, () -> value));
    }

    @BeforeEach
    void prepare() {
        mvc = MockMvcBuilders.webAppContextSetup(context).apply(bookend()).build();
        entries.save("the test's own");
    }

    @AfterTransaction
    void nothingOutlivesTheTest() {
        assertThat(EntryDatabase.H2.query("select count(*) from entry")).isEqualTo("1");
    }

    @ParameterizedTest
    @CsvSource({
        "created, 201, true",
        "mark-failed, 302, false",
        "form, 200, false",
        "handled, 400, false",
        "duplicate, 409, false"
    })
    void aRequestEndsAsInProductionAndTheTestGoesOn(String path, int status, boolean kept) throws Exception {
        BookendResult result = BookendResult.of(
                mvc.perform(post("/case/" + path + "?name=" + path)).andReturn());
        mvc.perform(post("/case/created?name=next"));

        assertThat(result.outcome().status()).isEqualTo(status);
        assertThat(has(path)).isEqualTo(kept);
        assertThat(result.flashed()).hasSize(kept ? 1 : 0);
        assertThat(context.getBean(BookingService.class)
                        .mails(path, result.outcome().requestId()))
                .hasSize(kept ? 1 : 0);
        assertThat(has("the test's own")).isTrue();
        assertThat(has("next")).isTrue();
    }

    @Test
    void aRetryRunsTheHandlerAgain() throws Exception {
        MvcResult result = mvc.perform(post("/retry/flaky?name=retried&failures=2&how=busy"))
                .andReturn();

        assertThat(result.getResponse().getHeaders("X-Attempt")).containsExactly("3");
        assertThat(has("retried")).isTrue();
    }

    private boolean has(String name) {
        entries.flush();
        String sql = "select count(*) from entry where name = ?";
        return context.getBean(JdbcTemplate.class).queryForObject(sql, Integer.class, name) == 1;
    }

    @EnableAutoConfiguration
    static class Application {}
}
