package dev.bookend.demo.support;

import java.net.URI;
import java.net.http.HttpHeaders;
import java.util.List;
import java.util.regex.Pattern;
import org.springframework.web.util.HtmlUtils;

/** A response of the demo. */
public record Reply(URI uri, int status, HttpHeaders headers, String body) {

    private static final Pattern FLASH = Pattern.compile("class=\"flash flash-(\\w+)\"[^>]*>([^<]*)<");

    public String header(String name) {
        return headers.firstValue(name).orElse(null);
    }

    public String requestId() {
        return header("X-Request-Id");
    }

    /** Where the redirect leads. */
    public String location() {
        return uri.resolve(headers.firstValue("Location").orElseThrow(() -> new AssertionError("No redirect: " + this)))
                .toString();
    }

    public List<String> cookies() {
        return headers.allValues("Set-Cookie");
    }

    /** The flash messages on the page, each as {@code category: text}. */
    public List<String> messages() {
        return FLASH.matcher(body)
                .results()
                .map(match -> match.group(1) + ": "
                        + HtmlUtils.htmlUnescape(match.group(2).strip()))
                .toList();
    }
}
