package dev.bookend.lifecycle;

import static dev.bookend.lifecycle.FailureReason.BINDING_ERRORS;
import static dev.bookend.lifecycle.FailureReason.EXCEPTION;
import static dev.bookend.lifecycle.FailureReason.STATUS;

import java.util.List;

/** A request to {@link PathController}, and how it should end. */
record PathCase(String method, String path, int status, String body, FailureReason reason, String exception) {

    static List<PathCase> all() {
        return List.of(
                succeeds("/string", 200, "hello"),
                succeeds("/json", 200, "{\"seat\":7}"),
                succeeds("/entity", 201, "made"),
                succeeds("/empty", 204, ""),
                succeeds("/large", 200, PathController.LARGE),
                succeeds("/large-text", 200, "\u20ac".repeat(20_000)),
                succeeds("/status-after-write", 202, "first the body"),
                succeeds("/length-reached", 200, "hello"),
                succeeds("/length-afterwards", 200, "hello"),
                succeeds("/check-error", 200, "hello"),
                succeeds("/closed", 200, "hello"),
                succeeds("/view", 200, "<p>hello</p>"),
                succeeds("/redirect", 302, ""),
                succeeds("/forward", 201, "made"),
                succeeds("/forward-to-view", 200, "<p>hello</p>"),
                succeeds("/include", 200, PathController.LARGE),
                succeeds("/callable", 200, "hello"),
                succeeds("/servlet-async", 202, ""),
                succeeds("/stream", 200, PathController.LARGE),
                succeeds("/sse", 200, "two\n\n"),
                new PathCase("HEAD", "/string", 200, "", null, null),
                fails("/unprocessable", 422, STATUS, null),
                fails("/future", 422, STATUS, null),
                fails("/send-error", 410, STATUS, null),
                fails("/secured", 401, STATUS, null),
                fails("/crash", 500, EXCEPTION, "IllegalStateException"),
                fails("/forward-to-crash", 500, EXCEPTION, "IllegalStateException"),
                fails("/broken-view", 500, EXCEPTION, "TemplateProcessingException"),
                fails("/handled", 409, EXCEPTION, "SoldOut"),
                fails("/handled-quietly", 200, EXCEPTION, "Unimportant"),
                fails("/nowhere", 404, EXCEPTION, "NoResourceFoundException"),
                fails("/callable-crash", 500, EXCEPTION, "IllegalStateException"),
                fails("/deferred-timeout", 503, EXCEPTION, "AsyncRequestTimeoutException"),
                new PathCase("DELETE", "/string", 405, "", EXCEPTION, "HttpRequestMethodNotSupportedException"),
                new PathCase("POST", "/form?name=x", 302, "", null, null),
                new PathCase("POST", "/form?name=", 302, "", BINDING_ERRORS, null));
    }

    private static PathCase succeeds(String path, int status, String body) {
        return new PathCase("GET", path, status, body, null, null);
    }

    private static PathCase fails(String path, int status, FailureReason reason, String exception) {
        return new PathCase("GET", path, status, "", reason, exception);
    }

    @Override
    public String toString() {
        return method + " " + path;
    }
}
