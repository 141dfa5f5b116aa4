package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotent;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.resource.TransactionResources;
import org.jspecify.annotations.Nullable;
import org.springframework.web.method.HandlerMethod;

/** Stands in for the feature if no controller bean has {@link Idempotent}, and refuses any other handler with it. */
public final class UnseenHandlerCheck implements TransactionParticipant {

    @Override
    public void handlerCovered(@Nullable HandlerMethod handler, String name, TransactionResources resources) {
        if (IdempotencyFeature.findAnnotation(handler) != null) {
            throw new SetupException(
                    name
                            + " has @Idempotent, but was not among the application's controller beans at start-up, so"
                            + " idempotency keys have not been set up.",
                    "Set bookend.idempotency.enabled to true.");
        }
    }
}
