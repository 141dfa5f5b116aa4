package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.internal.UsedKeys;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.http.ResponseSnapshot;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

/**
 * A request with a key in a test that has no database. A missing or malformed key is refused as in production. A repeat
 * cannot be answered, and running its handler again would mislead the test, so it fails.
 */
final class SliceRequest implements RequestWithKey {

    private final KeyedRequest.Context context;

    private final Exchange exchange;

    private final RequestContent content;

    private final UsedKeys used;

    private volatile @Nullable String id;

    SliceRequest(KeyedRequest.Context context, Exchange exchange, RequestContent content, UsedKeys used) {
        this.context = context;
        this.exchange = exchange;
        this.content = content;
        this.used = used;
    }

    @Override
    public @Nullable String id() {
        return id;
    }

    @Override
    public boolean beforeBegin(HttpServletRequest request, HttpServletResponse response) throws IOException {
        if (id == null) {
            String identified = new RequestIdentity(content, context.scope()).id();
            Assert.state(
                    !used.contains(identified),
                    "This test repeats an idempotency key, but has no database from which to replay the first"
                            + " response. Use a new key, or a @SpringBootTest");
            id = identified;
            exchange.state(RequestWithKey.class, () -> this);
        }
        return true;
    }

    @Override
    public boolean afterBegin() {
        return true;
    }

    @Override
    public void beforeHandOver() {}

    @Override
    public void afterHandOver() {}

    @Override
    public void beforeCommit(@Nullable ResponseSnapshot response, boolean handlerOver) {}

    @Override
    public CommitOutcome resolveDoubt() {
        return CommitOutcome.UNKNOWN;
    }

    @Override
    public void afterCommit() {
        used.add(Objects.requireNonNull(id));
        context.outcomes().report(exchange, KeyOutcomes.Outcome.STORED);
    }
}
