package dev.bookend.fit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.ChildApp;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RestController;

/**
 * Starts JVMs without the jars of optional libraries. A JVM takes seconds to start, so each lacks several: every
 * library is absent once while those that it builds on are there, and once along with all the others.
 */
@Tag("slow")
class AbsentLibraryTests {

    private static final List<String> WITHOUT_DATABASE = List.of("after-response", "cookie", "flash", "timing");

    @TempDir
    Path directory;

    static Stream<Case> cases() {
        List<String> notDurable = List.of("after-response", "cookie", "flash", "timing", "transaction");
        Set<Library> all = EnumSet.allOf(Library.class);
        return Stream.of(
                new Case(
                        "servlet",
                        EnumSet.of(
                                Library.HIBERNATE,
                                Library.SECURITY,
                                Library.TRACING,
                                Library.DB_SCHEDULER,
                                Library.SPRINGDOC,
                                Library.SENTRY,
                                Library.SPRING_TEST),
                        notDurable,
                        Extra.JDBC,
                        Extra.SESSION,
                        Extra.ACTUATOR),
                new Case(
                        "servlet",
                        EnumSet.of(
                                Library.HIBERNATE,
                                Library.JPA,
                                Library.SESSION,
                                Library.THYMELEAF,
                                Library.CONTEXT_PROPAGATION,
                                Library.ACTUATOR),
                        EveryFeatureController.FEATURES,
                        Extra.JDBC,
                        Extra.SECURITY),
                new Case(
                        "servlet",
                        EnumSet.of(Library.HIBERNATE, Library.JPA, Library.JDBC, Library.MICROMETER, Library.JACKSON),
                        notDurable,
                        Extra.ACTUATOR),
                new Case("servlet", EnumSet.complementOf(EnumSet.of(Library.MVC, Library.WEB)), WITHOUT_DATABASE),
                new Case("reactive", EnumSet.of(Library.MVC), List.of("after-response")),
                new Case("none", all, List.of("after-response")));
    }

    @ParameterizedTest
    @MethodSource("cases")
    void whatDoesNotNeedThemWorks(Case app) throws Exception {
        List<String> arguments = new ArrayList<>(List.of(app.kind(), String.join(",", app.features())));
        app.extras().forEach(extra -> arguments.add(extra.name()));

        Exit exit = run(TrimmedApplication.class, app.absent(), arguments);

        assertThat(exit.output()).contains("At work: " + app.features()).doesNotContain("NoClassDefFound");
        assertThat(exit.status()).isZero();
    }

    @Test
    void theAnnotationWithoutTransactionSupportStopsStartUpAndSaysWhatToAdd() throws Exception {
        Set<Library> absent =
                EnumSet.of(Library.HIBERNATE, Library.JPA, Library.JDBC, Library.SPRING_TX, Library.DB_SCHEDULER);

        Exit exit = run(Annotated.class, absent, List.of());

        assertThat(exit.output()).contains("@RequestTransaction", "Add spring-boot-starter-data-jpa");
        assertThat(exit.status()).isNotZero();
    }

    private Exit run(Class<?> main, Set<Library> absent, List<String> arguments) throws Exception {
        try (ChildApp child = ChildApp.of(main)
                .arguments(arguments)
                .withoutJars(absent.stream().map(library -> library.jars).toList())
                .start(directory.resolve("output"))) {
            return new Exit(child.awaitExit(), child.output());
        }
    }

    record Exit(int status, String output) {}

    @RestController
    static class Annotated {

        public static void main(String[] args) {
            TestApp.of(Annotated.class).start().close();
        }

        @PostMapping("/orders")
        @RequestTransaction
        void order() {}
    }

    record Case(String kind, Set<Library> absent, List<String> features, List<Extra> extras) {

        Case(String kind, Set<Library> absent, List<String> features, Extra... extras) {
            this(kind, absent, features, List.of(extras));
        }
    }

    enum Library {
        HIBERNATE("hibernate-core|boot-hibernate"),
        JPA("jpa|persistence-api|spring-orm"),
        JDBC("jdbc|boot-sql|HikariCP"),
        SPRING_TX("spring-tx|boot-transaction|boot-persistence"),
        SECURITY("security"),
        SESSION("session"),
        THYMELEAF("thymeleaf"),
        // Spring itself needs these two.
        MICROMETER("^micrometer-(?!observation|commons)|boot-micrometer"),
        TRACING("tracing|brave"),
        CONTEXT_PROPAGATION("context-propagation"),
        ACTUATOR("actuator|boot-health"),
        JACKSON("jackson"),
        DB_SCHEDULER("db-scheduler"),
        SPRINGDOC("springdoc|swagger"),
        SENTRY("sentry"),
        SPRING_TEST("^spring-.*test"),
        MVC("webmvc"),
        WEB("spring-web|servlet|tomcat|jetty|web-server|websocket|http-converter");

        private final Pattern jars;

        Library(String jars) {
            this.jars = Pattern.compile(jars);
        }
    }
}
