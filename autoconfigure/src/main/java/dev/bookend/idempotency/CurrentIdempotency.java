package dev.bookend.idempotency;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import org.jspecify.annotations.Nullable;

/** The {@link Idempotency} bean, which acts on the current request. */
record CurrentIdempotency(CurrentExchange current) implements Idempotency {

    @Override
    public @Nullable String key() {
        Exchange exchange = current.get();
        RequestIdentity identity = exchange != null ? exchange.state(RequestIdentity.class) : null;
        return identity != null ? identity.id() : null;
    }

    @Override
    public String newFormKey() {
        return FormKeys.issue(current.get());
    }
}
