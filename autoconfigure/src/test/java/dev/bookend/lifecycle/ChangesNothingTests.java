package dev.bookend.lifecycle;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.Reply;
import dev.bookend.support.TestApp;
import jakarta.servlet.Filter;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.http.HttpRequest.BodyPublishers;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestPart;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.filter.ShallowEtagHeaderFilter;
import org.springframework.web.multipart.MultipartFile;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;

/** With default settings, an application answers the same with Bookend as without. */
class ChangesNothingTests {

    private static TestApp with;

    private static TestApp without;

    @BeforeAll
    static void start() {
        with = application().start();
        without = application().withoutBookend().start();
    }

    private static TestApp.Builder application() {
        return TestApp.of(PathController.class, PathController.Security.class, More.class, CommitPointTests.Echo.class)
                .with(Extra.SECURITY, Extra.THYMELEAF, Extra.WEBSOCKET, Extra.ACTUATOR)
                .property("bookend.request-id.trust-incoming", false)
                .property("server.servlet.context-path", "/app")
                .property("server.compression.enabled", true)
                .property("management.server.port", 0)
                .property("management.server.address", "127.0.0.1")
                .property("spring.web.resources.static-locations", "classpath:/lifecycle-static/");
    }

    @AfterAll
    static void stop() {
        with.close();
        without.close();
    }

    @Test
    void onlyOneOfTheTwoHasBookend() {
        assertThat(with.context().getBeanNamesForType(RequestLifecycle.class)).hasSize(1);
        assertThat(without.context().getBeanNamesForType(RequestLifecycle.class))
                .isEmpty();
    }

    @ParameterizedTest
    @MethodSource("dev.bookend.lifecycle.PathCase#all")
    void onEveryPathOfTheLifecycle(PathCase path) {
        assertSame(
                path.status(), app -> app.client().send(path.method(), "/app" + path.path(), BodyPublishers.noBody()));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | GET  | /digits.txt | X-None            | none
            200 | HEAD | /digits.txt | X-None            | none
            206 | GET  | /digits.txt | Range             | bytes=5-14
            416 | GET  | /digits.txt | Range             | bytes=99999-
            304 | GET  | /digits.txt | If-Modified-Since | Fri, 01 Jan 2100 00:00:00 GMT
            200 | GET  | /digits.txt | Accept-Encoding   | gzip
            200 | GET  | /large-text | Accept-Encoding   | gzip
            200 | GET  | /tagged     | X-None            | none
            304 | GET  | /tagged     | If-None-Match     | "05d41402abc4b2a76b9719d911017c592"
            200 | GET  | /function   | X-None            | none
            500 | GET  | /crash      | Accept            | text/html
            404 | HEAD | /nowhere    | X-None            | none
            """)
    void onStaticFilesRangesCachingAndCompression(int status, String method, String path, String header, String value) {
        assertSame(status, app -> app.client().send(method, "/app" + path, BodyPublishers.noBody(), header, value));
    }

    @Test
    void onAMultipartUpload() {
        String body = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.txt\"\r\n\r\n"
                + PathController.LARGE + "\r\n--b--\r\n";
        String[] type = {"Content-Type", "multipart/form-data; boundary=b"};

        assertSame(200, app -> app.client().send("POST", "/app/upload", BodyPublishers.ofString(body), type));
    }

    @Test
    void onTheManagementPort() {
        assertSame(200, app -> {
            int port = app.context().getEnvironment().getRequiredProperty("local.management.port", Integer.class);
            return new Client(port).get("/actuator/health");
        });
    }

    @Test
    void onAWebSocketHandshake() throws IOException {
        assertThat(handshake(with)).startsWith("HTTP/1.1 101").isEqualTo(handshake(without));
    }

    private static String handshake(TestApp app) throws IOException {
        String[] headers = {
            "Upgrade", "websocket",
            "Connection", "Upgrade",
            "Sec-WebSocket-Version", "13",
            "Sec-WebSocket-Key", "AAAAAAAAAAAAAAAAAAAAAA=="
        };
        try (Socket socket = app.client().open("GET", "/app/echo", "same", headers)) {
            InputStream in = socket.getInputStream();
            StringBuilder head = new StringBuilder();
            while (head.indexOf("\r\n\r\n") < 0) {
                head.append(new String(new byte[] {in.readNBytes(1)[0]}, ISO_8859_1));
            }
            return head.toString().replaceAll("Date: .*", "");
        }
    }

    private static void assertSame(int status, Function<TestApp, Reply> request) {
        Reply expected = request.apply(without);
        Reply actual = request.apply(with);

        assertThat(expected.status()).isEqualTo(status);
        assertThat(actual.status()).isEqualTo(status);
        assertThat(headers(actual)).isEqualTo(headers(expected));
        assertThat(body(actual)).isEqualTo(body(expected));
    }

    /** Without the time, the port and the session id, which no two answers share. */
    private static Map<String, String> headers(Reply reply) {
        Map<String, String> headers = new TreeMap<>();
        for (Map.Entry<String, List<String>> header : reply.allHeaders().map().entrySet()) {
            headers.put(
                    header.getKey(),
                    header.getValue().toString().replaceAll("127.0.0.1:\\d+|JSESSIONID=[^;]+", "some"));
        }
        headers.replace("date", "some time");
        return headers;
    }

    private static String body(Reply reply) {
        return new String(reply.bytes(), ISO_8859_1).replaceAll("\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?", "some time");
    }

    @RestController
    static class More {

        @Bean
        static RouterFunction<ServerResponse> function() {
            return RouterFunctions.route()
                    .GET("/function", request -> ServerResponse.ok().body("hello"))
                    .build();
        }

        @Bean
        static FilterRegistrationBean<Filter> etags() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>(new ShallowEtagHeaderFilter());
            registration.addUrlPatterns("/tagged");
            return registration;
        }

        @GetMapping("/tagged")
        String tagged() {
            return "hello";
        }

        @PostMapping("/upload")
        String upload(@RequestPart MultipartFile file) {
            return file.getOriginalFilename() + " " + file.getSize();
        }
    }
}
