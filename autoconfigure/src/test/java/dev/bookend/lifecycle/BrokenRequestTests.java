package dev.bookend.lifecycle;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.support.Client;
import dev.bookend.support.Extra;
import dev.bookend.support.TestApp;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.Filter;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletException;
import jakarta.servlet.UnavailableException;
import jakarta.servlet.http.HttpServletRequest;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.boot.web.servlet.FilterRegistrationBean;
import org.springframework.context.annotation.Bean;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.security.web.csrf.CookieCsrfTokenRepository;
import org.springframework.security.web.csrf.CsrfTokenRequestAttributeHandler;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RequestParam;
import org.springframework.web.bind.annotation.RequestPart;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.multipart.MultipartFile;

/** Behind Spring Security, ordinary and broken requests get the same bytes with Bookend as without. */
class BrokenRequestTests {

    private static final String FORM = "application/x-www-form-urlencoded";
    private static final String MULTIPART = "multipart/form-data; boundary=b";
    private static final String JSON = "application/json";
    private static final String TOKEN = "the-token";

    private static TestApp with;
    private static TestApp without;

    /** Bookend with transactions that read the body ahead, and with keys. */
    private static TestApp covered;

    @BeforeAll
    static void start() {
        with = application().start();
        without = application().withoutBookend().start();
        covered = application()
                .with(Extra.JDBC)
                .property("bookend.transaction.enabled", true)
                .property("bookend.transaction.lazy-connection", false)
                .property("bookend.idempotency.enabled", true)
                .start();
    }

    /** The limits are small, so that a body which passes one is still sent whole before the server answers. */
    private static TestApp.Builder application() {
        return TestApp.of(Handlers.class)
                .with(Extra.SECURITY)
                .property("spring.servlet.multipart.max-file-size", "2KB")
                .property("spring.servlet.multipart.max-request-size", "24KB")
                .property("server.tomcat.max-http-form-post-size", "20KB")
                .property("server.tomcat.max-parameter-count", 100)
                .property("server.jetty.max-http-form-post-size", "20KB")
                .property("server.jetty.max-form-keys", 100);
    }

    @AfterAll
    static void stop() {
        with.close();
        without.close();
        covered.close();
    }

    static Stream<Arguments> requests() {
        return bodies().stream().flatMap(body -> Stream.of(Csrf.values()).map(csrf -> Arguments.of(body, csrf)));
    }

    static List<Body> bodies() {
        String file = part("file", "a.txt", "hello");
        return List.of(
                new Body("an upload", "/upload", MULTIPART, parts(file)),
                new Body("a file over the limit", "/upload", MULTIPART, parts(part("file", "a.txt", x(3000)))),
                new Body(
                        "files over the total",
                        "/upload",
                        MULTIPART,
                        parts(part("file", "a", x(1900)).repeat(14))),
                new Body(
                        "too many parts",
                        "/upload",
                        MULTIPART,
                        parts(part("n", null, "1").repeat(120) + file)),
                new Body("a long part header", "/upload", MULTIPART, parts(part("file", x(9000), "hello"))),
                new Body("no last boundary", "/upload", MULTIPART, file),
                new Body("no boundary named", "/upload", "multipart/form-data", parts(file)),
                new Body("another boundary", "/upload", "multipart/form-data; boundary=c", parts(file)),
                new Body("a missing part", "/upload", MULTIPART, parts(part("other", "a.txt", "hello"))),
                new Body("a form for an upload", "/upload", FORM, "file=hello"),
                new Body("a large upload to nowhere", "/nowhere", MULTIPART, parts(part("file", "a", x(3000)))),
                new Body("a large upload behind a login", "/secured", MULTIPART, parts(part("file", "a", x(3000)))),
                new Body("an upload", "/upload", MULTIPART, parts(file)).cutOff(),
                new Body("an upload", "/upload", MULTIPART, parts(file)).chunked(),
                new Body("a file over the limit", "/upload", MULTIPART, parts(part("file", "a", x(3000)))).chunked(),
                new Body("a form", "/form", FORM, "name=Gr%C3%BC%C3%9Fe"),
                new Body("a form over the limit", "/form", FORM, "name=" + x(22_000)),
                new Body("a form over the limit", "/form", FORM, "name=" + x(22_000)).chunked(),
                new Body("a form over the limit", "/async", FORM, "name=" + x(22_000)),
                new Body("a form over the limit", "/login", FORM, "username=" + x(22_000)),
                new Body("too many fields", "/form", FORM, fields(120)),
                new Body("a bad escape", "/form", FORM, "name=%zz"),
                new Body("half an escape", "/form", FORM, "name=a%2"),
                new Body("bad UTF-8", "/form", FORM, "name=%C3%28"),
                new Body("an unknown charset", "/form", FORM + "; charset=nonsense", "name=a"),
                new Body("a bad query", "/form?other=%C3%28&more=%z", FORM, "name=a"),
                new Body("a missing field", "/form", FORM, "other=a"),
                new Body("JSON for a form", "/form", JSON, "{\"name\":\"a\"}"),
                new Body("a form", "/form", FORM, "name=abc").cutOff(),
                new Body("a form", "/form", FORM, "name=abc").as("PUT"),
                new Body("a bad escape", "/form", FORM, "name=%zz").as("PUT"),
                new Body("a form read as bytes", "/bytes", FORM, "b=2&a=%31"),
                new Body("a bad form read as bytes", "/bytes", FORM, "name=%zz"),
                new Body("bytes", "/bytes", "application/octet-stream", x(100)).cutOff(),
                new Body("JSON", "/json", JSON, "{\"name\":\"a\"}"),
                new Body("JSON", "/json", JSON, "{\"name\":\"a\"}").cutOff(),
                new Body("JSON", "/json", JSON, "{\"name\":\"a\"}").badChunk(),
                new Body("a form", "/form", FORM, "name=abc").badChunk(),
                new Body("bad JSON", "/json", JSON, "{\"name\":"),
                new Body("bad UTF-8", "/json", JSON, "{\"name\":\"\u00c3(\"}"),
                new Body("no body", "/json", JSON, ""),
                new Body("an unknown charset", "/json", JSON + "; charset=nonsense", "{}"),
                new Body("text for JSON", "/json", "text/plain", "{}"),
                new Body("a malformed type", "/json", "nonsense", "{}"),
                new Body("an error page that fails", "/gone", JSON, "{}"),
                new Body("a servlet that is unavailable", "/unavailable", JSON, "{}"),
                new Body("a bad query", "/form?name=%z", JSON, "").as("GET"),
                new Body("a bad path", "/form/%C3%28", JSON, "").as("GET"),
                new Body("a path that the firewall refuses", "/form;a=b/..//x", JSON, "").as("GET"));
    }

    @ParameterizedTest
    @MethodSource("requests")
    void theAnswerAndTheStatusOnTheLineAreThoseOfThePlainApplication(Body body, Csrf csrf) throws IOException {
        String id = Client.nextId();

        String expected = send(without, body, csrf, id);
        String actual = send(with, body, csrf, id);

        assertThat(actual).isEqualTo(expected);
        if (actual.isEmpty()) {
            // Tomcat 11 closes the connection on a form that is cut off.
            assertThat(body.name()).endsWith("cut off");
        } else if (!body.name().contains("path")) {
            // The server refuses some paths before any filter runs, and those get no line.
            assertThat(with.logs().awaitLine(id)).contains(" status=" + actual.split(" ")[1] + " ");
        }
    }

    @ParameterizedTest
    @MethodSource("bodies")
    void aRequestTransactionChangesNoAnswerAndAKeyNoStatus(Body body) throws IOException {
        String id = Client.nextId();
        String expected = send(without, body, Csrf.IN_A_HEADER, id);

        assertThat(send(covered, body, Csrf.IN_A_HEADER, id)).isEqualTo(expected);
        // Tomcat 10.1 gives this handler an empty form in place of one that is too large. A key is not spent on that.
        boolean emptied = body.path().equals("/async") && statusOf(expected).contains("200");
        assertThat(statusOf(send(covered, body.withKey(id), Csrf.IN_A_HEADER, id)))
                .isEqualTo(emptied ? "HTTP/1.1 413 " : statusOf(expected));
    }

    @Test
    void anUploadOverTheLimitKeepsItsStatusWhileBookendIsSwitchedOff() throws IOException {
        Body upload = new Body("a file over the limit", "/upload", MULTIPART, parts(part("file", "a.txt", x(3000))));
        try (TestApp off = application().property("bookend.enabled", false).start()) {
            for (Csrf csrf : Csrf.values()) {
                assertThat(send(off, upload, csrf, "off")).isEqualTo(send(without, upload, csrf, "off"));
            }
        }
    }

    @Test
    void theRequestsThatAreMeantToWorkDo() throws IOException {
        Body upload = new Body("an upload", "/upload", MULTIPART, parts(part("file", "a.txt", "hello")));
        Body bytes = new Body("a form read as bytes", "/bytes", FORM, "b=2&a=%31");

        assertThat(send(with, upload, Csrf.IN_THE_QUERY, "upload"))
                .startsWith("HTTP/1.1 200")
                .endsWith("a.txt 5");
        assertThat(send(with, upload, Csrf.MISSING, "forged")).doesNotStartWith("HTTP/1.1 200");
        assertThat(send(with, bytes, Csrf.IN_A_HEADER, "bytes")).endsWith("b=2&a=%31");
    }

    /** Returns all that the server sent, without the times and the random ids that no two answers share. */
    private static String send(TestApp app, Body body, Csrf csrf, String id) throws IOException {
        List<String> headers = new ArrayList<>(List.of("Connection", "close", "Cookie", "XSRF-TOKEN=" + TOKEN));
        headers.addAll(List.of("Content-Type", body.type(), "Accept", csrf == Csrf.IN_A_HEADER ? JSON : "text/html"));
        headers.addAll(body.framing());
        if (csrf == Csrf.IN_A_HEADER) {
            headers.addAll(List.of("X-XSRF-TOKEN", TOKEN));
        }
        String query = csrf != Csrf.IN_THE_QUERY ? "" : (body.path().contains("?") ? "&" : "?") + "_csrf=" + TOKEN;
        try (Socket socket = new Socket("127.0.0.1", app.port())) {
            StringBuilder head = new StringBuilder(body.method() + " " + body.path() + query + " HTTP/1.1\r\n");
            head.append("Host: shop.test\r\nX-Request-Id: " + id + "\r\n");
            for (int i = 0; i < headers.size(); i += 2) {
                head.append(headers.get(i) + ": " + headers.get(i + 1) + "\r\n");
            }
            socket.setSoTimeout(60_000);
            socket.getOutputStream().write((head + "\r\n" + body.text()).getBytes(ISO_8859_1));
            if (body.name().endsWith("cut off")) {
                socket.shutdownOutput();
            }
            return read(socket)
                    .replaceAll("\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?", "some time")
                    .replaceAll("(?i)JSESSIONID=[^;\r]+", "some session");
        }
    }

    private static String statusOf(String answer) {
        return answer.lines().findFirst().orElse("");
    }

    private static String read(Socket socket) throws IOException {
        ByteArrayOutputStream answer = new ByteArrayOutputStream();
        try {
            socket.getInputStream().transferTo(answer);
        } catch (SocketException ex) {
            // A server that closes without having read the whole body resets the connection after its answer.
        }
        return answer.toString(ISO_8859_1);
    }

    private static String part(String name, String file, String content) {
        return "--b\r\nContent-Disposition: form-data; name=\"" + name + "\""
                + (file != null ? "; filename=\"" + file + "\"" : "") + "\r\n\r\n" + content + "\r\n";
    }

    private static String parts(String parts) {
        return parts + "--b--\r\n";
    }

    private static String fields(int count) {
        return IntStream.range(0, count).mapToObj(i -> "f" + i + "=1").collect(Collectors.joining("&", "name=a&", ""));
    }

    private static String x(int length) {
        return "x".repeat(length);
    }

    /** Where the token is decides whether Spring Security or Spring MVC is the first to parse the body. */
    enum Csrf {
        IN_A_HEADER,
        IN_THE_QUERY,
        MISSING
    }

    record Body(String name, String method, String path, String type, String text, List<String> framing) {

        private static final List<String> CHUNKED = List.of("Transfer-Encoding", "chunked");

        Body(String name, String path, String type, String text) {
            this(name, "POST", path, type, text, List.of("Content-Length", "" + text.length()));
        }

        Body as(String other) {
            return new Body(name, other, path, type, text, framing);
        }

        Body withKey(String key) {
            List<String> headers = new ArrayList<>(framing);
            headers.addAll(List.of("Idempotency-Key", key));
            return new Body(name, method, path, type, text, headers);
        }

        Body cutOff() {
            return new Body(name + ", cut off", method, path, type, text.substring(0, text.length() - 3), framing);
        }

        Body chunked() {
            String chunks = Integer.toHexString(text.length()) + "\r\n" + text + "\r\n0\r\n\r\n";
            return new Body(name + ", chunked", method, path, type, chunks, CHUNKED);
        }

        Body badChunk() {
            return new Body(name + ", in a bad chunk", method, path, type, "zz\r\n" + text + "\r\n0\r\n\r\n", CHUNKED);
        }

        @Override
        public String toString() {
            return method + " " + path + ": " + name;
        }
    }

    @RestController
    static class Handlers {

        @Bean
        static SecurityFilterChain security(HttpSecurity http) throws Exception {
            return http.csrf(csrf -> csrf.csrfTokenRepository(new CookieCsrfTokenRepository())
                            .csrfTokenRequestHandler(new CsrfTokenRequestAttributeHandler()))
                    .formLogin(login -> {})
                    .authorizeHttpRequests(requests -> requests.requestMatchers("/secured")
                            .authenticated()
                            .anyRequest()
                            .permitAll())
                    .build();
        }

        @Bean
        static FilterRegistrationBean<Filter> failing() {
            FilterRegistrationBean<Filter> registration = new FilterRegistrationBean<>((request, response, chain) -> {
                if ("/gone".equals(request.getAttribute(RequestDispatcher.ERROR_REQUEST_URI))) {
                    throw new IllegalStateException("Planned");
                }
                if (((HttpServletRequest) request).getRequestURI().equals("/unavailable")) {
                    throw new ServletException(new UnavailableException("Planned", 1));
                }
                chain.doFilter(request, response);
            });
            registration.setDispatcherTypes(DispatcherType.REQUEST, DispatcherType.ERROR);
            return registration;
        }

        @RequestMapping("/upload")
        String upload(@RequestPart MultipartFile file) {
            return file.getOriginalFilename() + " " + file.getSize();
        }

        @RequestMapping("/form")
        String form(@RequestParam String name) {
            return name;
        }

        @RequestMapping("/async")
        Callable<String> async(HttpServletRequest request) {
            return () -> "" + request.getParameter("name");
        }

        @RequestMapping("/json")
        Map<String, String> json(@RequestBody Map<String, String> body) {
            return body;
        }

        @RequestMapping("/bytes")
        byte[] bytes(HttpServletRequest request) throws IOException {
            return request.getInputStream().readAllBytes();
        }
    }
}
