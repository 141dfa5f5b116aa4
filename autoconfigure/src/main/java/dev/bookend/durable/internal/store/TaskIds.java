package dev.bookend.durable.internal.store;

import dev.bookend.internal.Sha256;
import java.util.Collection;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * A row's id begins with a hash of its kind, so that SQL can tell the kinds apart in a table that has no column for
 * them. The rest is a UUID, or a hash of the key. Hashes are of one length and case, whatever the name, the key and the
 * column's collation.
 *
 * <p>The primary key keeps a key's tasks apart. The task that waits for its first attempt has the
 * {@linkplain #waiting waiting id}, so a duplicate is refused. A claim renames it to the
 * {@linkplain #started started id}, which frees the waiting id for a successor and keeps that successor from starting.
 * Any other row of the key has a {@linkplain #unique unique id}.
 */
public final class TaskIds {

    /** The length of a prefix, including its dash. */
    public static final int PREFIX_LENGTH = 13;

    /** The pattern for LIKE of an id that has a prefix. */
    public static final String PREFIXED = "_".repeat(PREFIX_LENGTH - 1) + "-%";

    /** The pattern for LIKE of an id that is made from a key. */
    static final String KEYED = "_".repeat(PREFIX_LENGTH - 1) + "-k%";

    /** The pattern for LIKE of an id that is a bare UUID, as the first release wrote it. */
    static final String BARE = "________-____-____-____-____________";

    /** What the started id adds to the waiting id. */
    static final String STARTED = "-run";

    private static final int KEY_DIGITS = 32;

    private static final int UNIQUE_DIGITS = 16;

    static final int WAITING_LENGTH = PREFIX_LENGTH + 1 + KEY_DIGITS;

    private TaskIds() {}

    public static String prefix(String kind) {
        return Sha256.hex(kind, PREFIX_LENGTH - 1) + "-";
    }

    /** What to add to a WHERE clause for the rows of a kind. A prefix is hex digits, so it needs no parameter. */
    public static String only(String kind) {
        return " and task_instance like '" + prefix(kind) + "%' ";
    }

    /** What to add to a WHERE clause for the rows of these kinds, and for those whose id names no kind. */
    public static String anyOf(Collection<String> kinds) {
        return kinds.stream()
                .map(kind -> "task_instance like '" + prefix(kind) + "%' or ")
                .collect(Collectors.joining("", " and (", "task_instance not like '" + PREFIXED + "') "));
    }

    public static String random(String kind) {
        return prefix(kind) + UUID.randomUUID();
    }

    /** Returns the waiting id of a key. */
    public static String keyed(String kind, String key) {
        return prefix(kind) + "k" + Sha256.hex(key, KEY_DIGITS);
    }

    public static boolean isKeyed(String id) {
        return id.length() >= WAITING_LENGTH && id.startsWith("-k", PREFIX_LENGTH - 1);
    }

    /** Returns the waiting id of this id's key, or the id itself if it has no key. */
    static String waiting(String id) {
        return isKeyed(id) ? id.substring(0, WAITING_LENGTH) : id;
    }

    /** Returns the id that a row has from its first claim on. Only that of a key changes. */
    static String started(String id) {
        return isKeyed(id) ? waiting(id) + STARTED : id;
    }

    /** Whether this is a spare row of a key whose waiting id is among these, so that it will be merged with that. */
    public static boolean isSpare(String id, Set<String> ids) {
        return !id.equals(waiting(id)) && !id.equals(started(id)) && ids.contains(waiting(id));
    }

    /** Returns a new id for one task of a key. */
    public static String unique(String id) {
        return unique(id, UUID.randomUUID().toString());
    }

    static String unique(String id, String seed) {
        return waiting(id) + "-" + Sha256.hex(seed, UNIQUE_DIGITS);
    }
}
