package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.internal.TransactionParticipant.Participation;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.UnexpectedRollbackException;

/** Begins and commits the transactions of one attempt, within its deadline and along with its participant. */
final class TransactionBoundaries {

    private final OpenTransaction.Factory transactions;

    private final HandlerTransactionAttribute attribute;

    private final @Nullable Deadline deadline;

    /** The participant's part, or {@code null} if there is none or it has been committed. */
    private volatile @Nullable Participation participation;

    private volatile boolean inCallable;

    /** Whether the latest commit leaves the participant's part to the transaction of a {@code Callable}. */
    private volatile boolean handsOver;

    TransactionBoundaries(
            OpenTransaction.Factory transactions,
            HandlerTransactionAttribute attribute,
            Exchange exchange,
            @Nullable Participation participation) {
        Duration limit = attribute.deadline();
        this.transactions = transactions;
        this.attribute = attribute;
        this.deadline = limit != null ? exchange.state(Deadline.class, () -> new Deadline(exchange, limit)) : null;
        this.participation = participation;
    }

    boolean hasParticipant() {
        return participation != null;
    }

    /** Returns {@code null} if the participant has answered in the handler's place. */
    @Nullable
    OpenTransaction beginForHandler(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Participation part = participation;
        if (part == null) {
            return begin();
        }
        while (part.beforeBegin(request, response)) {
            OpenTransaction begun = begin();
            if (keep(begun, part::afterBegin)) {
                return begun;
            }
        }
        return null;
    }

    OpenTransaction beginForCallable() {
        inCallable = true;
        OpenTransaction begun = begin();
        Participation part = participation;
        if (part != null) {
            keep(begun, () -> {
                part.afterHandOver();
                return true;
            });
        }
        return begun;
    }

    private OpenTransaction begin() {
        return deadline != null
                ? deadline.begin(transactions, attribute)
                : transactions.begin(attribute.resources(), attribute.definition());
    }

    private static boolean keep(OpenTransaction begun, BooleanSupplier firstStep) {
        boolean kept = false;
        try {
            kept = firstStep.getAsBoolean();
            return kept;
        } finally {
            if (!kept) {
                begun.close();
            }
        }
    }

    /** Returns the exception of a deadline that has passed, after which no commit may begin. */
    @Nullable
    RuntimeException refusal() {
        return deadline != null && !attribute.readOnly() ? deadline.refusal() : null;
    }

    /**
     * Commits, and throws only if the data was not, or may not have been, committed.
     *
     * @param answered the call, if its response is complete
     * @param hasCallable whether the handler has returned a {@code Callable}
     */
    void commit(OpenTransaction open, @Nullable ServletCall answered, boolean hasCallable) {
        Participation part = participation;
        if (part == null) {
            open.commit(this::checkDeadline, null);
            return;
        }
        Runnable lastStep = () -> {
            // Only now has the handler's work been flushed. If there is any, a repeat must not run the handler again.
            handsOver = hasCallable && !inCallable && !open.hasWritten();
            if (handsOver) {
                part.beforeHandOver();
            } else {
                part.beforeCommit(answered != null ? answered.answer() : null, answered != null);
            }
            checkDeadline();
        };
        open.commit(lastStep, () -> handsOver ? CommitOutcome.UNKNOWN : part.resolveDoubt());
        if (!handsOver) {
            participation = null;
            part.afterCommit();
        }
    }

    /** Spring would take any other {@code TransactionException} at this point for a COMMIT of unknown outcome. */
    private void checkDeadline() {
        RuntimeException refusal = refusal();
        if (refusal != null) {
            throw new UnexpectedRollbackException("Transaction rolled back because its deadline has passed", refusal);
        }
    }
}
