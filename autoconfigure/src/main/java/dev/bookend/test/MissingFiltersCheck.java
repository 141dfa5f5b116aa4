package dev.bookend.test;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.HandlerWarnings;
import dev.bookend.transaction.RequestTransaction;
import dev.bookend.transaction.internal.ImpliesRequestTransaction;
import dev.bookend.transaction.internal.TransactionDirectory;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.AnnotatedElement;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.util.Assert;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.util.WebUtils;

/**
 * Notices a {@code MockMvc} without Bookend's filters, in which a handler would run without its transaction and key.
 */
final class MissingFiltersCheck implements HandlerInterceptor {

    private static final String ADVICE = " has a request transaction in production, but not in this test, whose MockMvc"
            + " lacks Bookend's filters. Use @AutoConfigureMockMvc and leave addFilters on, or build it with"
            + " apply(BookendMockMvc.bookend()). To test without transactions and idempotency keys, set"
            + " bookend.transaction.enabled=false";

    private final HandlerWarnings warnings = new HandlerWarnings();

    private final ObjectProvider<TransactionDirectory> transactions;

    MissingFiltersCheck(ObjectProvider<TransactionDirectory> transactions) {
        this.transactions = transactions;
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object handler) {
        if (request.getAttribute(Exchange.ATTRIBUTE) != null
                || WebUtils.getNativeRequest(request, MockHttpServletRequest.class) == null) {
            return true;
        }
        LastRequest.forget();
        if (handler instanceof HandlerMethod method) {
            String name = method.getBeanType().getSimpleName() + "#"
                    + method.getMethod().getName();
            if (isCovered(name, request)) {
                // A handler that only the global switch covers was written, and is tested,
                // to work without a transaction too.
                Assert.state(!asksForOne(method.getMethod()) && !asksForOne(method.getBeanType()), name + ADVICE);
                warnings.once(name, ADVICE.strip());
            }
        }
        return true;
    }

    private boolean isCovered(String name, HttpServletRequest request) {
        String route = String.valueOf(request.getAttribute(HandlerMapping.BEST_MATCHING_PATTERN_ATTRIBUTE));
        return transactions.stream()
                .flatMap(directory -> directory.coveredHandlers().stream())
                .filter(covered ->
                        covered.handler().equals(name) && covered.routes().contains(route))
                .flatMap(covered -> covered.methods().stream())
                .anyMatch(method -> method.equals("*") || method.equals(request.getMethod()));
    }

    private static boolean asksForOne(AnnotatedElement element) {
        return AnnotatedElementUtils.hasAnnotation(element, RequestTransaction.class)
                || AnnotatedElementUtils.hasAnnotation(element, ImpliesRequestTransaction.class);
    }
}
