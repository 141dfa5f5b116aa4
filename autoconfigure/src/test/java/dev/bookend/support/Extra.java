package dev.bookend.support;

import java.util.regex.Pattern;

/** A part of Spring Boot that is on the tests' class path, but that a {@link TestApp} gets only by asking. */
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
    ACTUATOR("\\.(actuate|metrics|observation|health)\\.");

    private final Pattern packages;

    Extra(String packages) {
        this.packages = Pattern.compile(packages);
    }

    boolean owns(String autoConfiguration) {
        return autoConfiguration.startsWith("org.springframework.")
                && packages.matcher(autoConfiguration).find();
    }
}
