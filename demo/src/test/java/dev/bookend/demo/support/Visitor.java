package dev.bookend.demo.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.bookend.demo.boxoffice.Payments;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One visitor with an e-mail address and a session, over a real socket. It follows no redirect by itself. */
public final class Visitor {

    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private static final Pattern CSRF = Pattern.compile("name=\"_csrf\" value=\"([^\"]+)\"");

    // The JDK's CookieManager would not send Secure cookies to localhost, as browsers do.
    private final Map<String, String> cookies = new TreeMap<>();

    private final String email = UUID.randomUUID() + "@example.com";

    private final URI site;

    private String csrfToken;

    Visitor(String site) {
        this.site = URI.create(site);
    }

    public String email() {
        return email;
    }

    public void setCookie(String name, String value) {
        cookies.put(name, value);
    }

    public Reply get(String path) {
        return send(HttpRequest.newBuilder(site.resolve(path)));
    }

    public Reply follow(Reply redirect) {
        return get(redirect.location());
    }

    /** Books seats with a good card. Several are separated by commas. */
    public Reply book(long show, String seats) {
        return book(show, seats, Payments.GOOD_CARD);
    }

    public Reply book(long show, String seats, String card) {
        return submit("/shows/" + show + "/bookings", "seats", seats, "email", email, "card", card);
    }

    /** Posts a form with its CSRF token. Fields alternate between name and value. */
    public Reply submit(String path, String... fields) {
        if (csrfToken == null) {
            csrfToken = CSRF.matcher(get("/").body())
                    .results()
                    .findFirst()
                    .orElseThrow()
                    .group(1);
        }
        StringJoiner form = new StringJoiner("&").add("_csrf=" + csrfToken);
        for (int i = 0; i < fields.length; i += 2) {
            form.add(fields[i] + "=" + URLEncoder.encode(fields[i + 1], UTF_8));
        }
        return post(path, form.toString());
    }

    public Reply post(String path, String form) {
        return send(HttpRequest.newBuilder(site.resolve(path))
                .header("Content-Type", "application/x-www-form-urlencoded")
                .POST(BodyPublishers.ofString(form)));
    }

    private Reply send(HttpRequest.Builder request) {
        request.timeout(Duration.ofSeconds(60)).header("Accept", "text/html, */*;q=0.8");
        if (!cookies.isEmpty()) {
            request.header(
                    "Cookie", cookies.entrySet().stream().map(Object::toString).collect(Collectors.joining("; ")));
        }
        try {
            HttpResponse<String> response = HTTP.send(request.build(), BodyHandlers.ofString());
            for (String cookie : response.headers().allValues("Set-Cookie")) {
                String[] parts = cookie.split("[=;]", 3);
                cookies.put(parts[0], parts[1]);
            }
            return new Reply(response.uri(), response.statusCode(), response.headers(), response.body());
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        } catch (InterruptedException ex) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException(ex);
        }
    }
}
