package dev.bookend.idempotency;

import org.springframework.http.HttpStatusCode;
import org.springframework.http.ProblemDetail;
import org.springframework.web.ErrorResponseException;

/** The ways in which a request is refused for its key. None repeats what the client has sent. */
final class KeyRefusals {

    private KeyRefusals() {}

    static RuntimeException missing() {
        return refusal(
                400,
                "Idempotency key is missing",
                "This request needs the header " + Idempotency.HEADER + ", with a new value such as a UUID.");
    }

    static RuntimeException malformed(String detail) {
        return refusal(400, "Idempotency key is malformed", detail);
    }

    static RuntimeException inProgress() {
        return refusal(
                409,
                "Request is in progress",
                "A request with this idempotency key is still running. Send it again in a moment.");
    }

    /** Not a 409, which clients repeat, and not a success, whose body they would try to read. */
    static RuntimeException done() {
        return refusal(
                410,
                "Request is already done",
                "A request with this idempotency key has been carried out, but its response was not kept. Do not send"
                        + " it again.");
    }

    static RuntimeException tooLarge() {
        return refusal(
                413,
                "Request is too large",
                "The body of a request with an idempotency key must fit in the server's bookend.max-buffer, unless it"
                        + " is a multipart upload.");
    }

    static RuntimeException mismatch() {
        return refusal(
                422,
                "Idempotency key is already used",
                "This idempotency key was used for another request. Send a new key for each new request.");
    }

    private static RuntimeException refusal(int code, String title, String detail) {
        HttpStatusCode status = HttpStatusCode.valueOf(code);
        ProblemDetail problem = ProblemDetail.forStatusAndDetail(status, detail);
        problem.setTitle(title);
        return new ErrorResponseException(status, problem, null);
    }
}
