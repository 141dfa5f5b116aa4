package dev.bookend.test;

import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.flash.FlashMessage;
import dev.bookend.flash.internal.FlashReport;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.sql.internal.ExecutedStatements;
import jakarta.servlet.http.HttpServletRequest;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.test.web.servlet.MvcResult;
import org.springframework.test.web.servlet.assertj.MvcTestResult;
import org.springframework.util.Assert;
import org.springframework.web.context.WebApplicationContext;
import org.springframework.web.servlet.support.RequestContextUtils;

/** What Bookend did with a MockMvc request. Getting one waits for the after-response work, so no test need sleep. */
public final class BookendResult {

    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final RequestOutcome outcome;

    private final @Nullable FlashReport flash;
    private final @Nullable ExecutedStatements statements;

    private BookendResult(
            RequestOutcome outcome, @Nullable FlashReport flash, @Nullable ExecutedStatements statements) {
        this.statements = statements;
        this.outcome = outcome;
        this.flash = flash;
    }

    /**
     * Waits up to 30 seconds until no after-response work is left, and returns the result.
     *
     * @throws IllegalStateException if Bookend did not see the request, it is not over, or the work does not finish
     */
    public static BookendResult of(MvcResult result) {
        return of(result.getRequest());
    }

    /** Like {@link #of(MvcResult)}, for a {@code MockMvcTester}. */
    public static BookendResult of(MvcTestResult result) {
        return of(result.getMvcResult());
    }

    /**
     * Like {@link #of(MvcResult)}, for the request that this test made last. It serves a client that does not reveal
     * its requests, such as a {@code RestTestClient} that is bound to MockMvc, and a request that has thrown.
     */
    public static BookendResult last() {
        HttpServletRequest request = LastRequest.get();
        Assert.state(
                request != null,
                "Bookend has seen no MockMvc request on this thread. Use @AutoConfigureMockMvc, or bind the"
                        + " client to a MockMvc that has apply(BookendMockMvc.bookend())");
        return of(request);
    }

    private static BookendResult of(HttpServletRequest request) {
        if (!(request.getAttribute(Exchange.ATTRIBUTE) instanceof Exchange exchange)) {
            throw new IllegalStateException("Bookend did not see this request. Build the MockMvc with"
                    + " apply(BookendMockMvc.bookend()), or inject Boot's and leave addFilters on");
        }
        RequestOutcome outcome = exchange.outcome();
        if (outcome == null) {
            throw new IllegalStateException("This request is still asynchronous. Perform its asyncDispatch first");
        }
        WebApplicationContext context =
                RequestContextUtils.findWebApplicationContext(request, request.getServletContext());
        if (context != null) {
            for (TaskBacklog backlog : context.getBeansOfType(TaskBacklog.class).values()) {
                if (!backlog.awaitIdle(PATIENCE)) {
                    throw new IllegalStateException("After-response work has not finished within " + PATIENCE);
                }
            }
        }
        return new BookendResult(outcome, exchange.state(FlashReport.class), exchange.state(ExecutedStatements.class));
    }

    /** Returns how the request ended, with its verdict. */
    public RequestOutcome outcome() {
        return outcome;
    }

    /** Returns the messages that the request left for a later page. Those that a failure withdrew are not there. */
    public List<FlashMessage> flashed() {
        return flash != null
                ? flash.stored().stream().map(FlashMessage.class::cast).toList()
                : List.of();
    }

    /** Returns the messages that the response showed. */
    public List<FlashMessage> shown() {
        return flash != null
                ? flash.shown().stream().map(FlashMessage.class::cast).toList()
                : List.of();
    }

    /**
     * Returns the SQL statements that the application executed in the request, in order and without their parameters. A
     * batch is there once. Those of Spring Session and of Bookend itself are left out.
     *
     * @throws IllegalStateException if no data source is watched, so that a query budget cannot pass by accident
     */
    public List<String> queries() {
        if (statements == null) {
            throw new IllegalStateException(
                    "No SQL is being watched. Set bookend.sql.enabled=true, in a test that has a DataSource bean, such"
                            + " as a @SpringBootTest");
        }
        return statements.list();
    }
}
