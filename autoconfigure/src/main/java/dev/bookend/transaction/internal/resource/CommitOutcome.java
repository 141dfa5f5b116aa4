package dev.bookend.transaction.internal.resource;

/** What became of a COMMIT that got no answer. */
public enum CommitOutcome {
    COMMITTED,
    ROLLED_BACK,
    UNKNOWN
}
