package dev.bookend.durable.internal.store;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Collection;
import java.util.HexFormat;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * A row's id begins with a hash of its kind, so that SQL can tell the kinds apart in a table that has no column for
 * them. The rest is a UUID, or a hash of the key, which makes the primary key refuse a duplicate. Hashes are of one
 * length and case, whatever the name, the key and the column's collation.
 */
public final class TaskIds {

    /** The length of a prefix, including its dash. */
    public static final int PREFIX_LENGTH = 13;

    /** The pattern for LIKE of an id that has a prefix. A bare UUID has no dash in that place. */
    public static final String PREFIXED = "_".repeat(PREFIX_LENGTH - 1) + "-%";

    /** The pattern for LIKE of an id that is made from a key. */
    static final String KEYED = "_".repeat(PREFIX_LENGTH - 1) + "-k%";

    /** The pattern for LIKE of an id that is a bare UUID, as the first release wrote it. */
    static final String BARE = "________-____-____-____-____________";

    private static final int KEY_LENGTH = 32;

    private TaskIds() {}

    public static String prefix(String kind) {
        return hash(kind, PREFIX_LENGTH - 1) + "-";
    }

    /** What to add to a WHERE clause for the rows of a kind. A prefix is hex digits, so it needs no parameter. */
    public static String only(String kind) {
        return " and task_instance like '" + prefix(kind) + "%' ";
    }

    /** What to add to a WHERE clause for the rows whose id names none of these kinds. */
    public static String noneOf(Collection<String> kinds) {
        return kinds.stream()
                .map(kind -> " and task_instance not like '" + prefix(kind) + "%' ")
                .collect(Collectors.joining());
    }

    public static String random(String kind) {
        return prefix(kind) + UUID.randomUUID();
    }

    public static String keyed(String kind, String key) {
        return prefix(kind) + "k" + hash(key, KEY_LENGTH);
    }

    static boolean isKeyed(String id) {
        return id.length() > PREFIX_LENGTH + KEY_LENGTH && id.startsWith("-k", PREFIX_LENGTH - 1);
    }

    /** Returns an id for a failed task whose own is taken by an earlier failure with the same key. */
    static String withSuffix(String id) {
        return id + "-" + UUID.randomUUID().toString().substring(0, 8);
    }

    static String withoutSuffix(String id) {
        return isKeyed(id) ? id.substring(0, PREFIX_LENGTH + 1 + KEY_LENGTH) : id;
    }

    private static String hash(String text, int digits) {
        try {
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
            return HexFormat.of().formatHex(digest, 0, digits / 2);
        } catch (NoSuchAlgorithmException ex) {
            throw new IllegalStateException(ex);
        }
    }
}
