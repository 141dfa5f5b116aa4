package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletResponse;
import org.jspecify.annotations.Nullable;

/** Foresees that a server will send an error in place of a response, while the request can still fail as a whole. */
final class ServerLimits {

    /** Room for the status line, and for what the server, Spring Security and Spring Session add at the last moment. */
    private static final int LATE_HEADER_BYTES = 512;

    private ServerLimits() {}

    static @Nullable RuntimeException refusal(RequestState state, Features features, boolean bodyComplete) {
        ResponseProgress.Servlets servlets = state.progress().servlets();
        if (servlets == null) {
            return null;
        }
        ServletCall call = state.call();
        RuntimeException incomplete = call != null ? call.response().failure() : null;
        if (incomplete != null) {
            return incomplete;
        }
        HttpServletResponse response = servlets.response();
        int left = state.progress().server().headerBytesLeft(servlets.outerRequest(), response);
        if (left != Integer.MAX_VALUE
                && left < LATE_HEADER_BYTES + features.headerBytesToCome(state, servlets.outerRequest(), response)) {
            return new IllegalStateException("The response's headers come within " + LATE_HEADER_BYTES
                    + " bytes of the server's limit, past which it"
                    + " would send an error in their place. Send fewer or shorter ones, or raise"
                    + " server.tomcat.max-http-response-header-size or its counterpart for your server");
        }
        boolean hasBody = !state.method().equals("HEAD") && response.getStatus() != 204 && response.getStatus() != 304;
        if (bodyComplete && hasBody && call != null && call.response().missesItsLength()) {
            return new IllegalStateException(
                    "The response's body is not as long as its Content-Length says, so the server would send an error"
                            + " in its place. Count the body's bytes, or leave the header out");
        }
        return null;
    }
}
