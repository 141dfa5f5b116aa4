package dev.bookend.lifecycle.internal;

import jakarta.servlet.ServletException;
import java.util.Objects;
import java.util.stream.Stream;
import org.springframework.web.context.request.async.AsyncRequestTimeoutException;
import org.springframework.web.util.DisconnectedClientHelper;

/** Looks through the wrappers that an exception gains on its way out. */
public final class ExceptionCauses {

    /** The most causes that are looked at, since a chain of causes can be a ring. */
    private static final int MAX_DEPTH = 32;

    private ExceptionCauses() {}

    /** The exception, its cause, and so on. */
    public static Stream<Throwable> of(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).limit(MAX_DEPTH);
    }

    public static boolean include(Throwable thrown, Throwable cause) {
        return of(thrown).anyMatch(cause::equals);
    }

    /** Whether this is what a container throws when a client has left. It need not be this request's client. */
    public static boolean clientHasGone(Throwable thrown) {
        return DisconnectedClientHelper.isClientDisconnectedException(thrown)
                || of(thrown)
                        .anyMatch(
                                cause -> cause.getClass().getSimpleName().matches("EofException|ClientAbortException"));
    }

    /** Whether a client can cause this exception at will: by leaving, or by waiting for a result that does not come. */
    public static boolean isUpToTheClient(Throwable thrown) {
        return thrown instanceof AsyncRequestTimeoutException || clientHasGone(thrown);
    }

    /** What the application threw, without the plain {@link ServletException}s that were put around it. */
    public static Throwable unwrap(Throwable thrown) {
        return of(thrown)
                .filter(cause -> cause.getClass() != ServletException.class || cause.getCause() == null)
                .findFirst()
                .orElse(thrown);
    }
}
