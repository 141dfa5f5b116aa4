package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.resource.SqlFailureClassifier;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.support.DefaultTransactionDefinition;

/** The time, from the start of a request, past which its statements fail and no commit begins. */
record Deadline(Exchange exchange, Duration limit) {

    /** How early a statement may time out: drivers count whole seconds, and Hibernate rounds down. */
    private static final Duration PRECISION = Duration.ofSeconds(1);

    /** Begins a transaction that times out at the deadline, unless its own time-out comes first. */
    OpenTransaction begin(OpenTransaction.Factory transactions, HandlerTransactionAttribute attribute) {
        Duration left = left();
        if (left.toMillis() <= 0) {
            throw passed();
        }
        int timeout = attribute.definition().getTimeout();
        if (timeout >= 0 && timeout <= left.toSeconds()) {
            return transactions.begin(attribute.resources(), attribute.definition());
        }
        DefaultTransactionDefinition limited = new DefaultTransactionDefinition(attribute.definition());
        limited.setTimeout((int) left.plusNanos(999_999_999).toSeconds());
        OpenTransaction begun = transactions.begin(attribute.resources(), limited);
        begun.expireIn(left());
        return begun;
    }

    /** Why no commit may begin, if that is so. */
    @Nullable
    RuntimeException refusal() {
        return left().isNegative() ? passed() : null;
    }

    boolean explains(Throwable failure) {
        return left().compareTo(PRECISION) < 0 && SqlFailureClassifier.timedOut(failure);
    }

    private Duration left() {
        return limit.minusNanos(exchange.elapsedNanos());
    }

    private RuntimeException passed() {
        return new TransactionTimedOutException("The request's deadline of " + limit.toMillis()
                + " ms has passed, so its transaction is not committed");
    }
}
