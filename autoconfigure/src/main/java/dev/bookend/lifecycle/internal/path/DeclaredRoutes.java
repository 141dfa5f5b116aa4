package dev.bookend.lifecycle.internal.path;

import dev.bookend.lifecycle.internal.path.PathMask.Variable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.core.env.Environment;
import org.springframework.http.server.PathContainer;
import org.springframework.util.StringUtils;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.function.support.RouterFunctionMapping;
import org.springframework.web.servlet.handler.AbstractUrlHandlerMapping;
import org.springframework.web.servlet.mvc.method.RequestMappingInfoHandlerMapping;
import org.springframework.web.util.pattern.PathPattern;
import org.springframework.web.util.pattern.PathPatternParser;
import org.springframework.web.util.pattern.PatternParseException;

/**
 * The routes of the application, for reading a path that Spring MVC has not matched: a filter has turned the request
 * away or is still at work, its method is the wrong one, or its link was mistyped.
 */
final class DeclaredRoutes {

    /** The look-behind leaves out the braces of a variable's regular expression, such as <code>\p{Alpha}</code>. */
    private static final Pattern VARIABLE = Pattern.compile("(?<!\\\\[pP])\\{\\*?([\\p{L}_$][^:{}]*)[:}]");

    private final Set<String> literals;
    private final List<PathPattern> withVariables;

    /** For each route with a secret, a pattern that also matches where the path goes wrong after that secret. */
    private final List<PathPattern> upToSecrets;

    private final String servletPath;

    DeclaredRoutes(BeanFactory beans, Predicate<String> secretNames) {
        List<String> all = beans.getBeanProvider(HandlerMapping.class).stream()
                .flatMap(DeclaredRoutes::patternsOf)
                .distinct()
                .toList();
        literals = Set.copyOf(all.stream().filter(route -> !route.contains("{")).toList());
        withVariables = parse(all.stream().filter(route -> route.contains("{")));
        upToSecrets = parse(all.stream()
                .filter(route -> variableNames(route).anyMatch(secretNames))
                .flatMap(route -> upToSecrets(route, secretNames)));
        servletPath = StringUtils.trimTrailingCharacter(
                beans.getBean(Environment.class).getProperty("spring.mvc.servlet.path", ""), '/');
    }

    private static Stream<String> patternsOf(HandlerMapping mapping) {
        if (mapping instanceof RequestMappingInfoHandlerMapping methods) {
            return methods.getHandlerMethods().keySet().stream().flatMap(info -> info.getPatternValues().stream());
        }
        if (mapping instanceof RouterFunctionMapping functions) {
            return FunctionalRoutes.patternsOf(functions.getRouterFunction()).stream();
        }
        return mapping instanceof AbstractUrlHandlerMapping urls
                ? urls.getHandlerMap().keySet().stream()
                : Stream.empty();
    }

    static Stream<String> variableNames(String route) {
        return VARIABLE.matcher(route).results().map(match -> match.group(1));
    }

    private static Stream<String> upToSecrets(String route, Predicate<String> secretNames) {
        Stream<String> beginnings = VARIABLE.matcher(route)
                .results()
                .filter(match -> secretNames.test(match.group(1)))
                .map(MatchResult::end)
                .map(end -> route.indexOf('/', end) < 0 ? route : route.substring(0, route.indexOf('/', end)))
                // Without a literal segment, a beginning such as /{code} would claim every unknown path.
                .filter(beginning -> beginning.matches(".*/[^{*][^/]*/.*"))
                .map(beginning -> beginning + "/**");
        return Stream.concat(Stream.of(route), beginnings);
    }

    private static List<PathPattern> parse(Stream<String> routes) {
        PathPatternParser parser = new PathPatternParser();
        parser.setCaseSensitive(false);
        List<PathPattern> patterns = new ArrayList<>();
        for (String route : routes.distinct().toList()) {
            try {
                patterns.add(parser.parse(parser.initFullPathPattern(StringUtils.trimTrailingCharacter(route, '/'))));
            } catch (PatternParseException ex) {
                // The route has a wildcard in the middle, which only AntPathMatcher takes, or already ends in one.
            }
        }
        return patterns;
    }

    /**
     * Returns the variables of every route that the path matches, or else the secrets of those that it nearly matches.
     *
     * @param ids whether the variables are wanted even if none of them is a secret
     */
    List<Variable> variablesIn(String path, String contextPath, boolean ids) {
        if (upToSecrets.isEmpty() && !ids) {
            return List.of();
        }
        String within = withinServlet(path, contextPath);
        PathContainer parsed = parsePath(within);
        List<Variable> near = match(upToSecrets, parsed);
        if (literals.contains(within) || (near.isEmpty() && !ids)) {
            return List.of();
        }
        List<Variable> exact = match(withVariables, parsed);
        // A route such as /{*rest} matches every path, and so does not say what this one was meant for.
        return exact.stream().allMatch(variable -> variable.value().startsWith("/"))
                ? Stream.concat(exact.stream(), near.stream()).toList()
                : exact;
    }

    private String withinServlet(String path, String contextPath) {
        String within = path.startsWith(contextPath) ? path.substring(contextPath.length()) : path;
        within = StringUtils.trimTrailingCharacter(within.contains("//") ? within.replaceAll("/+", "/") : within, '/');
        return within.startsWith(servletPath + "/") ? within.substring(servletPath.length()) : within;
    }

    private static PathContainer parsePath(String path) {
        try {
            return PathContainer.parsePath(path);
        } catch (IllegalArgumentException ex) {
            // A path with a broken escape is matched as it was sent.
            return PathContainer.parsePath(path.replace("%", "%25"));
        }
    }

    private static List<Variable> match(List<PathPattern> patterns, PathContainer path) {
        List<Variable> variables = new ArrayList<>();
        for (PathPattern pattern : patterns) {
            PathPattern.PathMatchInfo match = pattern.matchAndExtract(path);
            if (match != null) {
                match.getUriVariables()
                        .forEach((name, value) -> variables.add(Variable.of(name, value, pattern.getPatternString())));
            }
        }
        return variables;
    }
}
