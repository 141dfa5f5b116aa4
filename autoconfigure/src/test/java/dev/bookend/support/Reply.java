package dev.bookend.support;

import java.net.http.HttpHeaders;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** What a {@link Client} got, with the id that it gave the request. */
public record Reply(String requestId, int status, HttpHeaders allHeaders, byte[] bytes) {

    public String body() {
        return new String(bytes, StandardCharsets.UTF_8);
    }

    public List<String> headers(String name) {
        return allHeaders.allValues(name);
    }

    /** The first value, or null. */
    public String header(String name) {
        return allHeaders.firstValue(name).orElse(null);
    }
}
