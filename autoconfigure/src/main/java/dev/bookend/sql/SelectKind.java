package dev.bookend.sql;

import java.util.Locale;
import java.util.regex.Pattern;

/** Why a SELECT may be repeated, as far as its shape tells. Only a repeated lookup or count is an N+1. */
enum SelectKind {

    /** Loads what could have been loaded along with other rows. */
    LOOKUP,

    /** A lookup of a number of rows. Spring Data also runs one for each page, to find the total. */
    COUNT,

    /** Reads one page of a long result. */
    PAGE,

    /** Loads the rows of many keys at once, which is the remedy for an N+1. */
    BATCH,

    /** Writes, or fetches the id for a write. No join could replace it. */
    PART_OF_WRITE;

    /** A sequence, Hibernate's table that stands in for one, a generated id, or a write that returns rows. */
    private static final Pattern WRITES = Pattern.compile("\\b(next_?val|next value for|currval|lastval|gen_id"
            + "|last_insert_(row)?id|scope_identity|insert into|merge into|delete from|update \\S+("
            + " \\S+){0,2} set)\\b");

    /** An array, or a list of five or more. A shorter list is more often a filter, such as one of two states. */
    private static final Pattern MANY_KEYS =
            Pattern.compile("\\bin ?\\((?:[(), ]*+\\?){5}|\\b(any|unnest|array_contains) ?\\((cast\\()?\\?");

    private static final Pattern OFFSET = Pattern.compile("\\boffset \\?|\\blimit \\? ?,");

    private static final Pattern LIMIT = Pattern.compile("\\b(limit|fetch first|fetch next|top) ?\\(?\\?");

    private static final Pattern AFTER_KEY = Pattern.compile("[^<>][<>]=? ?\\(?\\?");

    private static final Pattern EQUALS_KEY = Pattern.compile("[^<>!]= ?\\?");

    /** Takes the {@linkplain SqlShape shape} of a SELECT. */
    static SelectKind of(String shape) {
        String sql = shape.toLowerCase(Locale.ROOT);
        if (WRITES.matcher(sql).find()) {
            return PART_OF_WRITE;
        }
        if (MANY_KEYS.matcher(sql).find()) {
            return BATCH;
        }
        if (isPage(sql)) {
            return PAGE;
        }
        return sql.startsWith("select count(") ? COUNT : LOOKUP;
    }

    /** A limit alone does not make a page, since "the latest order of this customer" has one too. */
    private static boolean isPage(String sql) {
        return OFFSET.matcher(sql).find()
                || (LIMIT.matcher(sql).find()
                        && (AFTER_KEY.matcher(sql).find()
                                || !EQUALS_KEY.matcher(sql).find()));
    }
}
