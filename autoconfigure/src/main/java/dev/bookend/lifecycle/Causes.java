package dev.bookend.lifecycle;

import jakarta.servlet.ServletException;

/** Looks through the wrappers that an exception gains on its way out. */
final class Causes {

    /** A chain of causes can be a ring. */
    private static final int MAX_DEPTH = 32;

    private Causes() {}

    static boolean include(Throwable thrown, Throwable cause) {
        Throwable current = thrown;
        for (int depth = 0; current != null && depth < MAX_DEPTH; depth++) {
            if (current == cause) {
                return true;
            }
            current = current.getCause();
        }
        return false;
    }

    /** What the application threw, without the plain {@link ServletException}s that were put around it. */
    static Throwable unwrap(Throwable thrown) {
        Throwable current = thrown;
        for (int depth = 0; depth < MAX_DEPTH; depth++) {
            Throwable cause = current.getCause();
            if (cause == null || current.getClass() != ServletException.class) {
                break;
            }
            current = cause;
        }
        return current;
    }
}
