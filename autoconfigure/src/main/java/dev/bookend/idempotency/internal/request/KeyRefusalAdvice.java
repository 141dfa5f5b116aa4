package dev.bookend.idempotency.internal.request;

import org.springframework.web.ErrorResponse;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;

/**
 * Answers a refusal with its problem detail, which Boot's error page would leave out. The application's own advice
 * comes first, since among beans of the lowest precedence those of an auto-configuration are last.
 */
@ControllerAdvice
public final class KeyRefusalAdvice {

    @ExceptionHandler
    ErrorResponse explain(KeyRefusal refusal) {
        return refusal;
    }
}
