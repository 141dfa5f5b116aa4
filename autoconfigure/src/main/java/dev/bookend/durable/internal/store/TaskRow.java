package dev.bookend.durable.internal.store;

import dev.bookend.durable.internal.payload.TaskFormat.Header;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A row of the table, as it was read.
 *
 * @param version changes whenever the row changes hands, so a statement that names it touches no later state
 * @param failures the attempts that have failed so far
 * @param picked whether a node has claimed it, or it has failed for good
 * @param pickedBy that node, or the reason for the failure
 * @param header {@code null} if the document cannot be read
 */
@SuppressWarnings("ArrayRecordComponent") // A copy of each document would cost up to a megabyte.
public record TaskRow(
        String id,
        long version,
        int failures,
        Instant due,
        boolean picked,
        @Nullable String pickedBy,
        @Nullable Instant lastFailure,
        byte @Nullable [] document,
        @Nullable Header header) {

    /** Stands for the kind of a row that cannot be read, and in a meter's tag for every name that no bean has. */
    public static final String UNKNOWN = "unknown";

    /** The name of the row's task. */
    public String kind() {
        return header != null ? header.task() : UNKNOWN;
    }
}
