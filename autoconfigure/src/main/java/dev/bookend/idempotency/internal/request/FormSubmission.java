package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.internal.store.KeyRow;
import dev.bookend.idempotency.internal.store.KeyTable;
import dev.bookend.idempotency.internal.store.StoredKey;
import org.jspecify.annotations.Nullable;

/**
 * Tells a repeat of a form's latest submission from a return to earlier content, which has to run again. Beside the
 * rows of its submissions, a form has one row whose fingerprint is the id of the latest.
 */
final class FormSubmission {

    private final KeyTable table;

    private final RequestIdentity identity;

    private String id;

    /** The form's row as it was last read. While it is {@code null}, this counts as the form's first submission. */
    private @Nullable KeyRow latest;

    private boolean hasLooked;

    FormSubmission(KeyTable table, RequestIdentity identity) {
        this.table = table;
        this.identity = identity;
        this.id = identity.id();
    }

    /** The id under which this submission runs, unless it is a repeat. */
    String id() {
        return id;
    }

    boolean hasLooked() {
        return hasLooked;
    }

    /** Returns the submission that this one repeats, or else chooses the id and the predecessor for the next try. */
    @Nullable
    StoredKey findRepeated() {
        // The id was free at the last look, so its row is of a first click that this one has waited for.
        StoredKey awaited = hasLooked ? table.find(id) : null;
        hasLooked = true;
        if (awaited != null) {
            return awaited;
        }
        StoredKey form = table.find(identity.formId());
        latest = form != null ? form.row() : null;
        StoredKey last = latest != null ? table.find(latest.fingerprint()) : null;
        if (last != null && (last.version() > KeyRow.VERSION || identity.sameContent(last.row()))) {
            // While the latest submission's result is not known, the next insert has to collide with its row.
            id = last.row().id();
            return last;
        }
        StoredKey earlier = table.find(identity.id());
        // A server of version 1 leaves the form's row alone, so only the time tells whether its submission came last.
        if (earlier != null
                && (latest == null || (earlier.version() == 1 && earlier.row().arrivedAt() >= latest.arrivedAt()))) {
            id = identity.id();
            return earlier;
        }
        id = earlier == null || latest == null
                ? identity.id()
                : new Digest().add(identity.id()).add(latest.attempt()).hex();
        return null;
    }

    /** Returns {@code false} if another submission has come between. The transaction must then roll back. */
    boolean becomeLatest(KeyRow submission, boolean patient) {
        return latest == null
                ? table.insert(pointerTo(submission), patient)
                : table.replace(latest, pointerTo(submission));
    }

    /** Undoes {@link #becomeLatest} in the same transaction. */
    void withdraw(KeyRow submission) {
        if (latest == null) {
            table.delete(pointerTo(submission));
        } else {
            table.replace(pointerTo(submission), latest);
        }
    }

    private KeyRow pointerTo(KeyRow submission) {
        return new KeyRow(
                identity.formId(),
                submission.id(),
                submission.attempt(),
                submission.requestId(),
                submission.arrivedAt());
    }
}
