package dev.bookend.support;

import java.util.regex.Pattern;

/**
 * A part of Spring Boot, or another library, that is on the tests' class path, but that a {@link TestApp} gets only by
 * asking.
 */
public enum Extra {
    JDBC("\\.(jdbc|sql|transaction)\\."),
    JPA("\\.(jpa|hibernate|orm)\\."),
    SECURITY("\\.security\\."),
    SESSION("\\.session\\."),
    REDIS("\\.redis\\."),
    THYMELEAF("\\.thymeleaf\\."),
    MUSTACHE("\\.mustache\\."),
    DATA_REST("\\.(data\\.rest|hateoas)\\."),
    GRAPHQL("\\.graphql\\."),
    JERSEY("\\.jersey\\."),
    JOOQ("\\.jooq\\."),
    WEBSOCKET("\\.websocket\\."),
    TRACING("\\.tracing\\."),
    SPRINGDOC("org.springdoc.", ""),
    SENTRY("io.sentry.", ""),
    DATASOURCE_MICROMETER("net.ttddyy.", ""),
    ACTUATOR("\\.(actuate|metrics|observation|health)\\.");

    private final String root;

    private final Pattern packages;

    Extra(String packages) {
        this("org.springframework.", packages);
    }

    Extra(String root, String packages) {
        this.root = root;
        this.packages = Pattern.compile(packages);
    }

    boolean owns(String autoConfiguration) {
        return autoConfiguration.startsWith(root)
                && packages.matcher(autoConfiguration).find();
    }
}
