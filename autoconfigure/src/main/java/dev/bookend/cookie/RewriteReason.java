package dev.bookend.cookie;

/** Why a cookie was rewritten: the {@code reason} tag of {@code bookend.cookie.rewritten}. */
enum RewriteReason {
    /** It lacked the {@code Secure} without which browsers reject it. */
    REPAIR,
    /** It got the configured SameSite. */
    SAME_SITE,
    /** It got {@code Partitioned} from {@code bookend.cookie.partitioned}. */
    PARTITIONED,
    /** A rule overrode it. */
    RULE,
    /** It lost {@code SameSite=None} for a browser that mishandles that. */
    LEGACY_BROWSER
}
