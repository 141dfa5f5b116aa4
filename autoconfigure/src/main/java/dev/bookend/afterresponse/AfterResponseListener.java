package dev.bookend.afterresponse;

import dev.bookend.lifecycle.RequestOutcome;

/** Hears how a request ended, after its response. As a bean it hears of every request but Actuator's. */
@FunctionalInterface
public interface AfterResponseListener {

    /** Receives the outcome of one request. An exception is logged and stops no other listener. */
    void afterResponse(RequestOutcome outcome) throws Exception;
}
