package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.StatementKind;
import org.jspecify.annotations.Nullable;

/** How much a request transaction has done with the database so far. */
final class DatabaseUse {

    /** The table of idempotency keys, whose rows are none of the application's data. */
    private static final String KEY_TABLE = "bookend_idempotency";

    private @Nullable StatementKind heaviest;
    private long reads;
    private long writes;
    private boolean unseen;

    void executing(String sql, StatementKind kind) {
        heaviest = hasRun(kind) ? heaviest : kind;
        read();
        if (kind != StatementKind.READ && !sql.contains(KEY_TABLE)) {
            writes++;
        }
    }

    /** Counts anything that may have fetched data, with or without a statement of this transaction. */
    void read() {
        reads++;
    }

    /** From here on, statements can run unseen, so each question gets the worst answer. */
    void loseSight() {
        unseen = true;
        heaviest = hasRun(StatementKind.WRITE) ? heaviest : StatementKind.WRITE;
    }

    /** Whether a statement of this kind, or of a heavier one, has run. */
    boolean hasRun(StatementKind kind) {
        return heaviest != null && heaviest.atLeast(kind);
    }

    /** Whether the application's data may have been changed. */
    boolean hasWritten() {
        return unseen || writes > 0;
    }

    Mark mark() {
        return new Mark(reads, writes);
    }

    boolean hasReadSince(Mark mark) {
        return unseen || reads != mark.reads();
    }

    boolean hasWrittenSince(Mark mark) {
        return unseen || writes != mark.writes();
    }

    record Mark(long reads, long writes) {}
}
