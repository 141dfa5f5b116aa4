package dev.bookend.idempotency.internal.request;

import dev.bookend.transaction.internal.TransactionParticipant.Participation;
import org.jspecify.annotations.Nullable;

/** The state of a request whose key has been read. */
interface RequestWithKey extends Participation {

    /** Returns the id that the application sees as the key, once the key has been accepted. */
    @Nullable
    String id();
}
