package dev.bookend.openapi;

import static org.assertj.core.api.Assertions.assertThat;

import com.jayway.jsonpath.DocumentContext;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.flash.Flash;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import dev.bookend.transaction.RequestTransaction;
import io.swagger.v3.oas.annotations.Parameter;
import io.swagger.v3.oas.annotations.responses.ApiResponse;
import io.swagger.v3.oas.models.Components;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.parameters.HeaderParameter;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springdoc.core.models.GroupedOpenApi;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.PutMapping;
import org.springframework.web.bind.annotation.RequestHeader;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RestController;

/** Reads the document that springdoc serves. */
class OpenApiTests {

    private static final String KEY = "Idempotency-Key";

    private static TestApp app;

    private static DocumentContext document;

    @BeforeAll
    static void start() {
        app = application().start();
        document = read(app, "/v3/api-docs");
    }

    @AfterAll
    static void stop() {
        app.close();
    }

    private static TestApp.Builder application() {
        return TestApp.of(Orders.class, Payments.class).with(Extra.JDBC, Extra.SPRINGDOC);
    }

    @Test
    void flashIsNeitherAParameterNorASchema() {
        assertThat(document.<List<String>>read("$.paths['/notes'].post.parameters[*].name"))
                .containsExactly("text");
        assertThat(document.jsonString())
                .doesNotContainIgnoringCase("flash")
                .doesNotContain("bookend", "ErrorResponse");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            /orders        | post   | false | 200 409 410 422
            /orders/{id}   | put    | true  | 200 400 409 410 422
            /payments      | post   | true  | 200 400 409 410 422
            /payments/any  | delete | true  | 200 400 409 410 422
            /payments/tips | post   | false | 200 409 410 422
            /payments/own  | post   | true  | 200 400 409 410 422
            /payments      | get    |       | 200
            /payments/any  | get    |       | 200
            /payments/free | post   |       | 200
            /notes         | post   |       | 200
            """)
    void anOperationSaysWhatItDoesWithAKey(String path, String method, Boolean required, String statuses) {
        assertThat(keys(document, path, method)).isEqualTo(required != null ? List.of(required) : List.of());
        assertThat(document.<Map<String, ?>>read("$.paths['%s'].%s.responses".formatted(path, method)))
                .containsOnlyKeys(statuses.split(" "));
        // The application agrees with its document.
        assertThat(app.client()
                        .send(
                                method.toUpperCase(Locale.ROOT),
                                path.replace("{id}", "1") + "?text=a",
                                BodyPublishers.noBody())
                        .status())
                .isEqualTo(Boolean.TRUE.equals(required) ? 400 : 200);
    }

    @Test
    void aRefusalIsAProblemDetail() {
        String problem = "$.paths['/orders'].post.responses.422.content['application/problem+json']";

        assertThat(document.<String>read(problem + ".schema.properties.detail.type"))
                .isEqualTo("string");
    }

    @Test
    void whatTheApplicationHasDescribedStays() {
        assertThat(document.<String>read("$.paths['/payments/own'].post.responses.409.description"))
                .isEqualTo("Paid before");
        assertThat(document.<List<?>>read("$.paths['/payments/shared'].post.parameters"))
                .hasSize(1);
    }

    @Test
    void aGroupHasTheKeysToo() {
        assertThat(keys(read(app, "/v3/api-docs/orders"), "/orders", "post")).containsExactly(false);
    }

    @Test
    void theGlobalSwitchReachesEachCoveredOperationInOpenApi30Too() {
        try (TestApp global = application()
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.exclude-paths", "/hooks")
                .property("bookend.idempotency.enabled", true)
                .property("springdoc.api-docs.version", "openapi_3_0")
                .start()) {
            DocumentContext all = read(global, "/v3/api-docs");

            assertThat(all.<String>read("$.openapi")).startsWith("3.0");
            assertThat(keys(all, "/notes", "post")).containsExactly(false);
            assertThat(keys(all, "/hooks", "post")).isEmpty();
            assertThat(keys(all, "/payments", "get")).isEmpty();
            assertThat(all.<String>read("$.paths['/notes'].post.parameters[1].schema.type"))
                    .isEqualTo("string");
        }
    }

    @Test
    void withBookendSwitchedOffNoKeyIsPromised() {
        try (TestApp off = application().property("bookend.enabled", false).start()) {
            DocumentContext none = read(off, "/v3/api-docs");

            assertThat(keys(none, "/orders", "post")).isEmpty();
            assertThat(none.jsonString()).doesNotContainIgnoringCase("flash");
        }
    }

    private static DocumentContext read(TestApp from, String path) {
        Reply reply = from.client().get(path);
        assertThat(reply.status()).isEqualTo(200);
        return JsonPath.parse(reply.body());
    }

    /** Returns, for each time that an operation has the header, whether it is required. */
    private static List<Boolean> keys(DocumentContext from, String path, String method) {
        Map<String, List<Map<String, ?>>> operation = from.read("$.paths['%s'].%s".formatted(path, method));
        return operation.getOrDefault("parameters", List.of()).stream()
                .filter(parameter ->
                        "header".equals(parameter.get("in")) && KEY.equalsIgnoreCase((String) parameter.get("name")))
                .map(parameter -> Boolean.TRUE.equals(parameter.get("required")))
                .toList();
    }

    @RestController
    static class Orders {

        @Bean
        static GroupedOpenApi ordersGroup() {
            return GroupedOpenApi.builder()
                    .group("orders")
                    .pathsToMatch("/orders/**")
                    .build();
        }

        @Bean
        static OpenAPI api() {
            return new OpenAPI().components(new Components().addParameters("key", new HeaderParameter().name(KEY)));
        }

        @PostMapping("/orders")
        @Idempotent
        void order() {}

        @PutMapping("/orders/{id:\\d+}")
        @Idempotent(required = true)
        void order(@PathVariable long id) {}

        @PostMapping("/notes")
        void note(@RequestParam String text, Flash flash) {}

        @PostMapping("/hooks")
        void hook() {}
    }

    @RestController
    @RequestMapping("/payments")
    @Idempotent(required = true)
    static class Payments {

        @GetMapping
        void payments() {}

        @PostMapping
        void payments(@RequestParam String text) {}

        @RequestMapping("/any")
        void any() {}

        @PostMapping("/tips")
        @Idempotent
        void tip() {}

        @PostMapping("/free")
        @RequestTransaction(enabled = false)
        void free() {}

        @PostMapping("/own")
        @ApiResponse(responseCode = "200", description = "Paid")
        @ApiResponse(responseCode = "409", description = "Paid before")
        void own(@RequestHeader(name = "idempotency-key", required = false) String key) {}

        @PostMapping("/shared")
        @Parameter(ref = "#/components/parameters/key")
        void shared() {}
    }
}
