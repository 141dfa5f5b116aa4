package dev.bookend.cookie;

import jakarta.servlet.http.HttpServletResponseWrapper;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.mock.web.MockHttpServletRequest;
import org.springframework.mock.web.MockHttpServletResponse;

/** A response that is nothing but Set-Cookie headers. Spring's mock would rewrite them in its own words. */
final class HeaderList extends HttpServletResponseWrapper {

    static final Clock CLOCK = Clock.fixed(Instant.parse("2026-01-01T00:00:00Z"), ZoneOffset.UTC);

    private final List<String> headers;

    HeaderList(List<String> headers) {
        super(new MockHttpServletResponse());
        this.headers = new ArrayList<>(headers);
    }

    /** The cookies of a new response, under these properties of {@code bookend.cookie}. */
    static ResponseCookies cookies(Map<String, ?> properties) {
        CookieProperties bound =
                new Binder(new MapConfigurationPropertySource(properties)).bindOrCreate("", CookieProperties.class);
        return new ResponseCookies(new CookiePolicy(bound, CLOCK), new RejectionWarnings());
    }

    static MockHttpServletRequest request(boolean https) {
        MockHttpServletRequest request = new MockHttpServletRequest();
        request.setServerName("shop.example");
        request.setSecure(https);
        return request;
    }

    List<String> headers() {
        return List.copyOf(headers);
    }

    @Override
    public List<String> getHeaders(String name) {
        return headers;
    }

    @Override
    public void setHeader(String name, String value) {
        headers.clear();
        headers.add(value);
    }

    @Override
    public void addHeader(String name, String value) {
        headers.add(value);
    }
}
