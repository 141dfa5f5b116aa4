package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import java.util.Objects;

/** What a request said about itself when it arrived. Later dispatches change the path, and may change the method. */
record RequestLine(String method, String contextPath, String path, String remoteAddress) {

    static RequestLine of(HttpServletRequest request) {
        return new RequestLine(
                Objects.requireNonNullElse(request.getMethod(), ""),
                request.getContextPath(),
                withoutParameters(Objects.requireNonNullElse(request.getRequestURI(), "")),
                Objects.requireNonNullElse(request.getRemoteAddr(), ""));
    }

    /** Removes path parameters, which can carry a session id. */
    static String withoutParameters(String uri) {
        return uri.indexOf(';') < 0 ? uri : uri.replaceAll(";[^/]*", "");
    }

    String methodTag() {
        return switch (method) {
            case "GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE" -> method;
            default -> "UNKNOWN";
        };
    }
}
