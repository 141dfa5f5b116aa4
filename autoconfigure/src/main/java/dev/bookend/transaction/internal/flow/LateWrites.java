package dev.bookend.transaction.internal.flow;

import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A transaction that is only ever rolled back, for what a handler still writes after its own has failed. */
final class LateWrites {

    private static final Logger logger = LoggerFactory.getLogger(LateWrites.class);

    private volatile @Nullable OpenTransaction transaction;

    void discardFromNowOn(OpenTransaction.Factory transactions, HandlerTransactionAttribute attribute) {
        try {
            if (transaction == null) {
                transaction = transactions.begin(attribute.resources(), attribute.definition());
            }
        } catch (RuntimeException ex) {
            logger.warn(
                    "{} has failed, but what it writes from here on may be kept: {}",
                    attribute.handler(),
                    ex.toString());
        }
    }

    /** Stops discarding, unless the handler is in the middle of a {@code @Transactional} method. */
    void pause() {
        OpenTransaction open = transaction;
        if (open != null && open.begunHere() && open.canEndNow()) {
            stopDiscarding();
        }
    }

    void stopDiscarding() {
        OpenTransaction open = transaction;
        if (open != null && open.begunHere()) {
            transaction = null;
            open.close();
        }
    }
}
