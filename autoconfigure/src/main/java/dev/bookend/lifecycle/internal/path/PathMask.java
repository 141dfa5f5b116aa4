package dev.bookend.lifecycle.internal.path;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.servlet.http.HttpServletRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.util.StringUtils;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.function.RouterFunctions;

/**
 * Replaces each segment of a path that holds a secret with {@code ***}. It finds a variable by its value and not by its
 * place in the route, since a filter or a forward may have rewritten the path that the client sent.
 */
public final class PathMask {

    public static final String MASK = "***";

    /** More than an application declares, so that only a mapping which reports paths as routes gets here. */
    private static final int MAX_ROUTES = 10_000;

    /** A shorter value would be found inside other segments by chance. */
    private static final int MIN_LENGTH_INSIDE_A_SEGMENT = 4;

    /** Finds a variable that shares its segment, as in <code>{token}.json</code>. */
    private static final Pattern SHARED_SEGMENT = Pattern.compile("[^/]\\{|}[^/]");

    private static final List<String> VARIABLE_ATTRIBUTES =
            List.of(HandlerMapping.URI_TEMPLATE_VARIABLES_ATTRIBUTE, RouterFunctions.URI_TEMPLATE_VARIABLES_ATTRIBUTE);

    private final Map<String, Route> routes = new ConcurrentHashMap<>();
    private final Map<String, Kind> kinds = new ConcurrentHashMap<>();
    private final Predicate<String> secretNames;
    private final Supplier<DeclaredRoutes> declared;
    private final boolean on;

    private PathMask(boolean on, Predicate<String> secretNames, BeanFactory beans) {
        this.on = on;
        this.secretNames = secretNames;
        this.declared = SingletonSupplier.of(() -> new DeclaredRoutes(beans, secretNames));
    }

    /** Masks the variables that are named like secrets, and the random-looking segments that are not ids. */
    public static PathMask ofSecrets(BeanFactory beans) {
        return new PathMask(true, Secrets::isSecretName, beans);
    }

    /** Masks every variable, and every random-looking segment. */
    public static PathMask ofAllVariables(BeanFactory beans) {
        return new PathMask(true, name -> true, beans);
    }

    public static PathMask none(BeanFactory beans) {
        return new PathMask(false, name -> false, beans);
    }

    /** Masks a route, whose own text is a secret in a mapping such as <code>/hooks/${bot.token}</code>. */
    public String route(String pattern) {
        return on ? routeOf(pattern).shown() : pattern;
    }

    /** Masks the path of a request for which Spring MVC has just chosen the first handler, by this pattern. */
    public String matched(String path, String contextPath, String pattern, HttpServletRequest request) {
        Route route = on ? routeOf(pattern) : null;
        if (route == null || !route.mayHoldSecret()) {
            return path;
        }
        List<Variable> variables = variablesOf(request, route);
        if (route.hasWildcard()) {
            // A catch-all also gets the mistyped links to other routes.
            variables.addAll(declared.get().variablesIn(path, contextPath, /* ids= */ false));
        }
        return mask(path, variables, /* byLooks= */ true);
    }

    /** Masks what the route of a later handler reveals to be a secret, in a path that has been masked before. */
    public String forwarded(String shownPath, String pattern, HttpServletRequest request) {
        Route route = on ? routeOf(pattern) : null;
        return route != null && route.mayHoldSecret()
                ? mask(shownPath, variablesOf(request, route), /* byLooks= */ false)
                : shownPath;
    }

    /** Masks the path of a request that has no route, or none yet, by the routes that it may be meant for. */
    public String unmatched(String path, String contextPath) {
        return on
                ? mask(path, declared.get().variablesIn(path, contextPath, hasLongSegment(path)), /* byLooks= */ true)
                : path;
    }

    private Route routeOf(String pattern) {
        Route route = routes.get(pattern);
        if (route == null) {
            route = analyze(pattern);
            if (routes.size() < MAX_ROUTES) {
                routes.put(pattern, route);
            }
        }
        return route;
    }

    private Route analyze(String pattern) {
        String shown = replace(pattern, segment -> !segment.contains("{") && Secrets.looksRandom(segment));
        boolean wildcard = pattern.contains("*") || pattern.contains("?");
        boolean onlyIds = DeclaredRoutes.variableNames(pattern).allMatch(name -> kindOf(name) == Kind.ID);
        boolean shared = SHARED_SEGMENT.matcher(pattern).find();
        return new Route(shown, wildcard || !onlyIds || !shown.equals(pattern), wildcard, shared);
    }

    private Kind kindOf(String name) {
        return kinds.computeIfAbsent(
                name, unused -> secretNames.test(name) ? Kind.SECRET : Secrets.isIdName(name) ? Kind.ID : Kind.OTHER);
    }

    private static List<Variable> variablesOf(HttpServletRequest request, Route route) {
        List<Variable> variables = new ArrayList<>();
        for (String attribute : VARIABLE_ATTRIBUTES) {
            if (request.getAttribute(attribute) instanceof Map<?, ?> values) {
                values.forEach((name, value) ->
                        variables.add(new Variable(name.toString(), String.valueOf(value), route.sharesSegments())));
            }
        }
        return variables;
    }

    private String mask(String path, List<Variable> variables, boolean byLooks) {
        if (!any(variables, Kind.SECRET, variable -> true) && !(byLooks && hasLongSegment(path))) {
            return path;
        }
        return replace(path, segment -> {
            String text = decode(segment);
            if (any(variables, Kind.SECRET, secret -> secret.isIn(text) || secret.isIn(segment))) {
                return true;
            }
            return byLooks && !any(variables, Kind.ID, id -> id.fills(text)) && Secrets.looksRandom(text);
        });
    }

    private boolean any(List<Variable> variables, Kind kind, Predicate<Variable> test) {
        for (Variable variable : variables) {
            if (kindOf(variable.name()) == kind && test.test(variable)) {
                return true;
            }
        }
        return false;
    }

    private static String replace(String path, Predicate<String> isSecret) {
        return Arrays.stream(path.split("/", -1))
                .map(segment -> !segment.isEmpty() && isSecret.test(segment) ? MASK : segment)
                .collect(Collectors.joining("/"));
    }

    private static boolean hasLongSegment(String path) {
        int length = 0;
        for (int i = 0; i < path.length() && length < Secrets.MIN_RANDOM_LENGTH; i++) {
            length = path.charAt(i) == '/' ? 0 : length + 1;
        }
        return length >= Secrets.MIN_RANDOM_LENGTH;
    }

    private static String decode(String segment) {
        try {
            return StringUtils.uriDecode(segment, UTF_8);
        } catch (IllegalArgumentException ex) {
            // A segment with a broken escape is judged as it was sent.
            return segment;
        }
    }

    private enum Kind {
        SECRET,
        ID,
        OTHER
    }

    private record Route(String shown, boolean mayHoldSecret, boolean hasWildcard, boolean sharesSegments) {}

    /**
     * A path variable with its decoded value, which has several segments for <code>{*name}</code>.
     *
     * @param sharesSegment whether its route lets a value be only a part of a segment
     */
    record Variable(String name, String value, boolean sharesSegment) {

        static Variable of(String name, String value, String pattern) {
            return new Variable(name, value, SHARED_SEGMENT.matcher(pattern).find());
        }

        boolean isIn(String segment) {
            for (String part : StringUtils.tokenizeToStringArray(value, "/", false, true)) {
                boolean inside = sharesSegment || part.length() >= MIN_LENGTH_INSIDE_A_SEGMENT;
                if (inside ? segment.contains(part) : segment.equals(part)) {
                    return true;
                }
            }
            return false;
        }

        /** Whether what the segment has besides this value is too short to be a secret of its own. */
        boolean fills(String segment) {
            return segment.contains(value) && segment.length() - value.length() < Secrets.MIN_RANDOM_LENGTH / 2;
        }
    }
}
