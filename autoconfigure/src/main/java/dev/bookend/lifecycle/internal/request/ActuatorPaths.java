package dev.bookend.lifecycle.internal.request;

import java.util.List;
import org.springframework.core.env.Environment;
import org.springframework.util.ClassUtils;
import org.springframework.util.StringUtils;

/** Recognizes a request for Actuator that never reached a handler, such as one that Spring Security rejected. */
final class ActuatorPaths {

    private final List<String> prefixes;

    ActuatorPaths(Environment environment) {
        String servlet = trim(environment.getProperty("spring.mvc.servlet.path", ""));
        String base = trim(environment.getProperty("management.endpoints.web.base-path", "/actuator"));
        boolean present = ClassUtils.isPresent(
                "org.springframework.boot.actuate.endpoint.annotation.Endpoint",
                getClass().getClassLoader());
        this.prefixes = List.of(base, "/livez", "/readyz").stream()
                .filter(path -> present && !path.isEmpty())
                .map(path -> servlet + path)
                .toList();
    }

    private static String trim(String path) {
        return StringUtils.trimTrailingCharacter(path, '/');
    }

    boolean matches(RequestLine line) {
        String path = line.path() + "/";
        return prefixes.stream()
                .anyMatch(prefix ->
                        path.startsWith(prefix + "/", line.contextPath().length()));
    }
}
