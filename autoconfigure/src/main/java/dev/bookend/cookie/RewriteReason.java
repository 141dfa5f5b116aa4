package dev.bookend.cookie;

/** Why a cookie was rewritten: the {@code reason} tag of {@code bookend.cookie.rewritten}. */
enum RewriteReason {
    /** The cookie lacked the {@code Secure} without which browsers reject it. */
    REPAIR,
    /** The cookie got the configured SameSite. */
    SAME_SITE,
    /** The cookie got {@code Partitioned} from {@code bookend.cookie.partitioned}. */
    PARTITIONED,
    /** A rule overrode the cookie's attributes. */
    RULE,
    /** The cookie lost {@code SameSite=None} for a browser that mishandles that. */
    LEGACY_BROWSER
}
