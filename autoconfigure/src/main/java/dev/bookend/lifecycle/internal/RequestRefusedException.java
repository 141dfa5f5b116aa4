package dev.bookend.lifecycle.internal;

import org.springframework.http.HttpStatus;
import org.springframework.web.server.ResponseStatusException;

/** A feature turns a request away for now. The client gets a 503, even if this is thrown outside Spring MVC. */
public final class RequestRefusedException extends ResponseStatusException {

    private static final long serialVersionUID = 1L;

    public RequestRefusedException(String reason) {
        super(HttpStatus.SERVICE_UNAVAILABLE, reason);
    }
}
