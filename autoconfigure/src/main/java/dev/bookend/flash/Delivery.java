package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** What the headers say about who gets to see a response: the visitor, nobody, or whoever finds it in a cache. */
final class Delivery {

    /** The headers that mark a prefetch: the standard one, and those of older browsers and of Turbo. */
    private static final List<String> PURPOSES =
            List.of("Sec-Purpose", "Purpose", "X-Purpose", "X-Moz", "X-Sec-Purpose");

    private static final Pattern SPECULATIVE = Pattern.compile("(?i)prefetch|prerender|preview");

    private static final Set<String> ASSETS =
            Set.of("image", "script", "style", "font", "manifest", "audio", "video", "track");

    /** The headers that a CDN obeys in place of {@code Cache-Control}. */
    private static final List<String> CDN_CONTROLS = List.of("CDN-Cache-Control", "Surrogate-Control");

    private static final Pattern REUSABLE = Pattern.compile("public|immutable|max-?age=(?!0\\b)");

    private Delivery() {}

    /** Whether the browser is fetching a page in case it is wanted. It never tells the server whether it was. */
    static boolean isPrefetch(HttpServletRequest request) {
        for (String name : PURPOSES) {
            String purpose = request.getHeader(name);
            if (purpose != null && SPECULATIVE.matcher(purpose).find()) {
                return true;
            }
        }
        return "true".equals(request.getHeader("HX-Preloaded"));
    }

    static boolean nobodySeesTheBody(HttpServletRequest request, HttpServletResponse response) {
        if ("HEAD".equals(request.getMethod()) || leavesThePage(request, response)) {
            return true;
        }
        // An image that is missing or needs a login gets a page, with the layout that shows the messages.
        String destination = request.getHeader("Sec-Fetch-Dest");
        return destination != null && ASSETS.contains(destination) && (response.getStatus() >= 400 || isPage(response));
    }

    private static boolean leavesThePage(HttpServletRequest request, HttpServletResponse response) {
        return response.getStatus() / 100 == 3
                || (request.getHeader("HX-Request") != null
                        && (response.containsHeader("HX-Redirect")
                                || response.containsHeader("HX-Location")
                                || "true".equals(response.getHeader("HX-Refresh"))));
    }

    static boolean isPage(HttpServletResponse response) {
        String type = response.getContentType();
        return type != null && type.toLowerCase(Locale.ROOT).contains("html");
    }

    /** Whether a cache may show the response again, either as fresh or after a 304. */
    static boolean mayBeReused(HttpServletResponse response) {
        String control = cacheControl(response);
        return CDN_CONTROLS.stream()
                        .anyMatch(name -> response.containsHeader(name) && !"no-store".equals(response.getHeader(name)))
                || (!control.contains("no-store")
                        && (REUSABLE.matcher(control).find()
                                || response.containsHeader("ETag")
                                || response.containsHeader("Last-Modified")
                                || response.containsHeader("Expires")));
    }

    static void forbidStoring(HttpServletResponse response) {
        if (!cacheControl(response).contains("no-store")) {
            response.setHeader("Cache-Control", "no-store");
        }
        CDN_CONTROLS.stream().filter(response::containsHeader).forEach(name -> response.setHeader(name, "no-store"));
    }

    private static String cacheControl(HttpServletResponse response) {
        return String.join(",", response.getHeaders("Cache-Control")).toLowerCase(Locale.ROOT);
    }
}
