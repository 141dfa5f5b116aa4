package dev.bookend.cookie;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Knows the browsers that reject a {@code SameSite=None} cookie or treat it as {@code Strict}. Every pattern matches a
 * bounded number of characters, so the time is linear in the length of any User-Agent.
 */
final class LegacyBrowsers {

    private static final Pattern IOS_12 = Pattern.compile("; CPU (?:iPhone )?OS 12[_ ]");

    private static final Pattern MACOS_10_14 = Pattern.compile("Mac OS X 10_14[_)]");

    private static final Pattern CHROMIUM = Pattern.compile("Chrom(?:e|ium)/(\\d{1,9})");

    private static final Pattern UC_BROWSER = Pattern.compile("UCBrowser/(\\d{1,4})\\.(\\d{1,4})\\.(\\d{1,4})");

    private static final long FIRST_GOOD_UC_BROWSER = version(12, 13, 2);

    private LegacyBrowsers() {}

    static boolean mishandleSameSiteNone(@Nullable String userAgent) {
        if (userAgent == null) {
            return false;
        }
        // Every browser on iOS uses the system's cookie store.
        if (IOS_12.matcher(userAgent).find()) {
            return true;
        }
        // UC Browser comes before Chrome, since its fixed versions still name a Chrome version that has the fault.
        Matcher uc = UC_BROWSER.matcher(userAgent);
        if (uc.find()) {
            return version(number(uc, 1), number(uc, 2), number(uc, 3)) < FIRST_GOOD_UC_BROWSER;
        }
        Matcher chromium = CHROMIUM.matcher(userAgent);
        if (chromium.find()) {
            int major = number(chromium, 1);
            return major >= 51 && major <= 66;
        }
        // A WebKit browser that is not Chromium is Safari, or a web view in an application.
        return MACOS_10_14.matcher(userAgent).find() && userAgent.contains("AppleWebKit/");
    }

    private static int number(Matcher matcher, int group) {
        return Integer.parseInt(matcher.group(group));
    }

    private static long version(long major, long minor, long build) {
        return (major * 10_000 + minor) * 10_000 + build;
    }
}
