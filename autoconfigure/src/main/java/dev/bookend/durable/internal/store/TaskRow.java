package dev.bookend.durable.internal.store;

import dev.bookend.durable.DurableTask;
import dev.bookend.durable.internal.payload.TaskFormat.Header;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A row of the table, as it was read.
 *
 * @param version changes whenever the row changes hands, so a statement that names it touches no later state
 * @param failures the attempts that have failed so far
 * @param picked whether a node has claimed it, or it has failed for good
 * @param pickedBy that node, or the reason for the failure
 * @param givenUp whether it has failed for good, but {@link DurableTask#failed} has yet to return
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
        @Nullable Instant failedAt,
        boolean givenUp,
        byte @Nullable [] document,
        @Nullable Header header) {

    /** Stands for the kind of a row that cannot be read, and in a meter's tag for every name that no bean has. */
    public static final String UNKNOWN = "unknown";

    private static final Pattern INVISIBLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

    /** The name of the row's task. */
    public String kind() {
        return header != null ? header.task() : UNKNOWN;
    }

    /** The id that users see. Unlike the row's, it never changes, and no other task of the same key has it. */
    public String taskId() {
        if (header == null || !TaskIds.isKeyed(id)) {
            return id;
        }
        // The id is optional in a stored document.
        return header.id() != null ? header.id() : TaskIds.unique(id, String.valueOf(header.enqueuedAt()));
    }

    public @Nullable String label() {
        return header != null ? header.label() : null;
    }

    public @Nullable String requestId() {
        return header != null ? header.requestId() : null;
    }

    /** Why the latest attempt failed, if one has. */
    public @Nullable String lastFailure() {
        return header != null ? header.lastFailure() : null;
    }

    /** When the task was enqueued, or the beginning of time if the document does not say. */
    public Instant enqueuedAt() {
        try {
            return header != null && header.enqueuedAt() != null ? Instant.parse(header.enqueuedAt()) : Instant.MIN;
        } catch (DateTimeParseException ex) {
            return Instant.MIN;
        }
    }

    /** Names the task in a log message. */
    public String describe() {
        return describe(kind(), taskId(), label());
    }

    /** Names a task in a log message, with its label, so that a search for that finds the message. */
    public static String describe(String kind, String id, @Nullable String label) {
        // A label may be a user's text, and must not begin a line of its own.
        return kind + " (id " + id
                + (label != null ? ", " + INVISIBLE.matcher(label).replaceAll(" ") : "") + ")";
    }

    TaskRow claimedAs(String newId, String node) {
        return new TaskRow(newId, version + 1, failures, due, true, node, failedAt, givenUp, document, header);
    }
}
