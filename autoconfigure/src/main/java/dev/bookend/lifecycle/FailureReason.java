package dev.bookend.lifecycle;

/**
 * Why a request failed. Where several apply, the reason is the first of {@link #COMMIT}, {@link #EXCEPTION},
 * {@link #BINDING_ERRORS}, {@link #MARKED} and {@link #STATUS}.
 */
public enum FailureReason {

    /** The status was {@code bookend.outcome.failure-status} or higher. */
    STATUS,

    /** An exception was thrown, even if it was then handled. */
    EXCEPTION,

    /** A {@code BindingResult} had errors. */
    BINDING_ERRORS,

    /** The application called {@link RequestLifecycle#markFailed()}. */
    MARKED,

    /** The transaction could not be committed. */
    COMMIT
}
