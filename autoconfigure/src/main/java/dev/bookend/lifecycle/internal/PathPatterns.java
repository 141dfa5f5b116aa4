package dev.bookend.lifecycle.internal;

import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.http.server.PathContainer;
import org.springframework.web.util.ServletRequestPathUtils;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;
import org.springframework.web.util.pattern.PatternParseException;

/** A list of path patterns, matched as Spring MVC matches: within the context and the servlet's prefix. */
public final class PathPatterns {

    private static final String MVC_PARSER = "mvcPatternParser";

    private static final String ANT_LOOKUP_PATH = "org.springframework.web.util.UrlPathHelper.PATH";

    private final List<PathPattern> patterns;

    private PathPatterns(List<PathPattern> patterns) {
        this.patterns = patterns;
    }

    /**
     * Parses patterns with Spring MVC's own parser, which the application may have configured.
     *
     * @param origin where the application has set them, such as a property
     * @throws SetupException naming the pattern that is wrong, and why
     */
    public static PathPatterns parse(List<String> patterns, String origin, BeanFactory beans) {
        if (patterns.isEmpty()) {
            return new PathPatterns(List.of());
        }
        PathPatternParser parser = beans.containsBean(MVC_PARSER)
                ? beans.getBean(MVC_PARSER, PathPatternParser.class)
                : PathPatternParser.defaultInstance;
        return new PathPatterns(
                patterns.stream().map(pattern -> parse(pattern, origin, parser)).toList());
    }

    private static PathPattern parse(String pattern, String origin, PathPatternParser parser) {
        try {
            return parser.parse(parser.initFullPathPattern(pattern.strip()));
        } catch (PatternParseException ex) {
            throw new SetupException(
                    "'%s' is not a path pattern such as /admin/**: %s.".formatted(pattern, ex.getMessage()),
                    "Correct it in " + origin + ".",
                    ex);
        }
    }

    /** Whether any pattern matches the path of the request's current dispatch. */
    public boolean matches(HttpServletRequest request) {
        if (patterns.isEmpty()) {
            return false;
        }
        try {
            // Where the application matches with an AntPathMatcher, Spring MVC goes by this path, in which // is /.
            return matches(ServletRequestPathUtils.parse(request).pathWithinApplication())
                    || (request.getAttribute(ANT_LOOKUP_PATH) instanceof String path
                            && matches(path.replace("%", "%25")));
        } catch (IllegalArgumentException ex) {
            // Spring MVC cannot parse this path either, so no handler will run for it.
            return false;
        }
    }

    /** Whether any pattern matches a path within the application, or the text of a route. */
    public boolean matches(String path) {
        return matches(PathContainer.parsePath(path));
    }

    private boolean matches(PathContainer path) {
        return patterns.stream().anyMatch(pattern -> pattern.matches(path));
    }
}
