package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotency;
import dev.bookend.idempotency.internal.form.FormKeys;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import org.jspecify.annotations.Nullable;

/** The {@link Idempotency} bean, which acts on the current request. */
public record CurrentIdempotency(CurrentExchange current) implements Idempotency {

    @Override
    public @Nullable String key() {
        Exchange exchange = current.get();
        RequestWithKey request = exchange != null ? exchange.state(RequestWithKey.class) : null;
        return request != null ? request.id() : null;
    }

    @Override
    public String newFormKey() {
        return FormKeys.issue(current.get());
    }
}
