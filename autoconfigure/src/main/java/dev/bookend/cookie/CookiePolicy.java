package dev.bookend.cookie;

import static dev.bookend.cookie.SetCookieHeader.HTTP_ONLY;
import static dev.bookend.cookie.SetCookieHeader.PARTITIONED;
import static dev.bookend.cookie.SetCookieHeader.SECURE;

import dev.bookend.cookie.CookieProperties.Rule;
import dev.bookend.cookie.CookieProperties.SameSite;
import java.time.Clock;
import java.util.EnumSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.util.PatternMatchUtils;

/** Decides what becomes of one cookie under {@code bookend.cookie.*}. */
record CookiePolicy(CookieProperties properties, Clock clock) {

    private static final Rule NO_RULE = new Rule("", null, null, null, null);

    Rewrite apply(SetCookieHeader original, BrowserInfo browser) {
        Rule rule = ruleFor(original.name());
        Rewrite rewrite = new Rewrite(original);
        applySameSite(rewrite, rule);
        applyFlags(rewrite, rule);
        if (needsSecure(rewrite.cookie) && !rewrite.cookie.has(SECURE) && browser.acceptsSecureCookies()) {
            rewrite.change(RewriteReason.REPAIR, rewrite.cookie.withFlag(SECURE, true));
        }
        if (properties.legacyBrowsers()
                && rewrite.cookie.sameSite() == SameSite.NONE
                && browser.mishandlesSameSiteNone()) {
            rewrite.change(RewriteReason.LEGACY_BROWSER, rewrite.cookie.withSameSite(null));
        } else {
            applyPartitioned(rewrite, rule, original);
        }
        return rewrite;
    }

    static boolean needsSecure(SetCookieHeader cookie) {
        return cookie.sameSite() == SameSite.NONE
                || cookie.has(PARTITIONED)
                || cookie.hasSecurePrefix()
                || cookie.hasHostPrefix();
    }

    private Rule ruleFor(String name) {
        for (Rule rule : properties.rules()) {
            if (PatternMatchUtils.simpleMatch(rule.name(), name)) {
                return rule;
            }
        }
        return NO_RULE;
    }

    private void applySameSite(Rewrite rewrite, Rule rule) {
        if (rule.sameSite() != null) {
            rewrite.change(RewriteReason.RULE, rewrite.cookie.withSameSite(rule.sameSite()));
        } else if (rewrite.cookie.sameSite() == null) {
            rewrite.change(RewriteReason.SAME_SITE, rewrite.cookie.withSameSite(properties.sameSite()));
        }
    }

    private void applyFlags(Rewrite rewrite, Rule rule) {
        overrideFlag(rewrite, HTTP_ONLY, rule.httpOnly());
        if (Boolean.FALSE.equals(rule.partitioned())) {
            overrideFlag(rewrite, PARTITIONED, false);
        }
        // A cookie that the configuration makes cross-site is always Secure, since a proxy may not say "https".
        if (rule.sameSite() == SameSite.NONE || Boolean.TRUE.equals(rule.partitioned())) {
            overrideFlag(rewrite, SECURE, true);
        } else if (properties.sameSite() == SameSite.NONE && rewrite.cookie.sameSite() == SameSite.NONE) {
            rewrite.change(RewriteReason.SAME_SITE, rewrite.cookie.withFlag(SECURE, true));
        } else if (Boolean.TRUE.equals(rule.secure()) || !needsSecure(rewrite.cookie)) {
            overrideFlag(rewrite, SECURE, rule.secure());
        }
    }

    private static void overrideFlag(Rewrite rewrite, String flag, @Nullable Boolean present) {
        if (present != null) {
            rewrite.change(RewriteReason.RULE, rewrite.cookie.withFlag(flag, present));
        }
    }

    /**
     * A browser keeps partitioned cookies in a jar of their own, and a deletion reaches only one jar. So a deletion is
     * sent for both: the cookie may date from before the setting.
     */
    private void applyPartitioned(Rewrite rewrite, Rule rule, SetCookieHeader original) {
        SetCookieHeader cookie = rewrite.cookie;
        boolean byRule = Boolean.TRUE.equals(rule.partitioned());
        boolean byProperty = rule.partitioned() == null && properties.partitioned();
        if (!(byRule || byProperty)) {
            return;
        }
        RewriteReason reason = byRule ? RewriteReason.RULE : RewriteReason.PARTITIONED;
        if (cookie.has(PARTITIONED)) {
            if (cookie.deletes(clock)) {
                rewrite.addTwin(reason, cookie.withFlag(PARTITIONED, false));
            }
        } else if (byRule || cookie.sameSite() == SameSite.NONE) {
            if (cookie.deletes(clock)) {
                rewrite.addTwin(reason, cookie.withFlag(PARTITIONED, true));
            } else {
                rewrite.change(reason, cookie.withFlag(PARTITIONED, true));
            }
        } else if (original.sameSite() == null && rule.sameSite() == null && cookie.deletes(clock)) {
            // Deletions seldom repeat SameSite, so this one may be for a SameSite=None cookie that was partitioned.
            rewrite.addTwin(
                    reason,
                    cookie.withSameSite(SameSite.NONE).withFlag(SECURE, true).withFlag(PARTITIONED, true));
        }
    }

    /** A cookie on its way through the policy, with the reasons for which it has changed. */
    static final class Rewrite {

        private final Set<RewriteReason> changes = EnumSet.noneOf(RewriteReason.class);

        private SetCookieHeader cookie;

        private @Nullable SetCookieHeader twin;

        private Rewrite(SetCookieHeader cookie) {
            this.cookie = cookie;
        }

        SetCookieHeader cookie() {
            return cookie;
        }

        /** The copy of a deletion for the other jar. */
        @Nullable
        SetCookieHeader twin() {
            return twin;
        }

        Set<RewriteReason> changes() {
            return changes;
        }

        private void change(RewriteReason reason, SetCookieHeader changed) {
            if (changed != cookie) {
                cookie = changed;
                changes.add(reason);
            }
        }

        private void addTwin(RewriteReason reason, SetCookieHeader copy) {
            twin = copy;
            changes.add(reason);
        }
    }
}
