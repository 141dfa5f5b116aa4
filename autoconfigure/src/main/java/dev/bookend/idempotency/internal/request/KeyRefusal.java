package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotency;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.ErrorResponseException;

/** The ways in which a request is refused for its key. None repeats what the client has sent. */
final class KeyRefusal extends ErrorResponseException {

    private static final long serialVersionUID = 1L;

    private KeyRefusal(int status, String title, String detail) {
        super(HttpStatusCode.valueOf(status));
        setTitle(title);
        setDetail(detail);
    }

    static KeyRefusal missing() {
        return new KeyRefusal(
                400,
                "Idempotency key is missing",
                "This request needs the header " + Idempotency.HEADER + ", with a new value such as a UUID.");
    }

    static KeyRefusal malformed(String detail) {
        return new KeyRefusal(400, "Idempotency key is malformed", detail);
    }

    static KeyRefusal inProgress() {
        return new KeyRefusal(
                409,
                "Request is in progress",
                "A request with this idempotency key has begun, and its result is not known yet. Send it again in a"
                        + " moment.");
    }

    /**
     * Refuses the repeat of a success whose response was not kept. The status is a 410, since clients would repeat a
     * 409, and would try to read the body of a success.
     */
    static KeyRefusal done() {
        return new KeyRefusal(
                410,
                "Request is already done",
                "A request with this idempotency key has been carried out, but its response was not kept. Do not send"
                        + " it again.");
    }

    /** Refuses the repeat of a failure with the first status, unless that could pass for a success, a 409 or a 410. */
    static KeyRefusal failed(int firstStatus) {
        return new KeyRefusal(
                firstStatus < 400 || firstStatus == 409 || firstStatus == 410 ? 500 : firstStatus,
                "Request has failed",
                "A request with this idempotency key did not succeed, but some or all of its work may have been"
                        + " carried out. It is not run again. Find out what it has changed before you send another.");
    }

    static KeyRefusal tooLarge() {
        return new KeyRefusal(
                413,
                "Request is too large",
                "The body of a request with an idempotency key must fit in the server's bookend.max-buffer, unless it"
                        + " is a multipart upload.");
    }

    static KeyRefusal mismatch() {
        return new KeyRefusal(
                422,
                "Idempotency key is already used",
                "This idempotency key was used for another request. A retry must be the same as the first request, and"
                        + " only a different operation gets a different key.");
    }

    /**
     * Refuses another caller's key. The text does not advise a new key,
     * since it may be the same caller with renewed credentials.
     */
    static KeyRefusal otherCaller() {
        return new KeyRefusal(
                422,
                "Idempotency key belongs to another caller",
                "This idempotency key was used by a caller with other credentials, or for another host or tenant. If"
                        + " that was you, your first request has been received, and this one has changed nothing.");
    }
}
