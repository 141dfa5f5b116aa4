package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Options;
import java.util.SplittableRandom;

/** The mix: each kind of request with its share of a thousand, and the status that it must end in. */
enum Kind {
    READ(270, "GET", 200),
    PAGE(150, "GET", 200),
    JUNK_COOKIES(60, "GET", 200),
    UNKNOWN_PATH(30, "GET", 404),
    WRITE(170, "POST", 201),
    FLASH(80, "POST", 303),
    RETRIED(20, "POST", 303),
    CALLABLE(40, "POST", 200),
    REJECTED(50, "POST", 422),
    THROWN(40, "POST", 500),
    FAILED_COMMIT(46, "POST", 409),
    // Few, since Tomcat looks for time-outs once a second, and each holds its connection until then.
    CALLABLE_TIMEOUT(2, "POST", 503),
    DEFERRED_TIMEOUT(2, "GET", 503),
    /** The client resets the connection after the headers of a download. */
    HANG_UP(10, "GET", 200),
    STREAM_HANG_UP(10, "GET", 200),
    /** The client closes the connection without reading anything. */
    WRITE_AND_LEAVE(10, "POST", 201),
    /** The client sends half of the body that it announced. */
    CUT_OFF(10, "POST", 400);

    final String method;
    final int status;
    private final int share;

    Kind(int share, String method, int status) {
        this.share = share;
        this.method = method;
        this.status = status;
    }

    /** The same for every run, so that the audit needs no record of what was sent. */
    static Kind of(int serial) {
        int lot = new SplittableRandom(serial).nextInt(1000);
        for (Kind kind : values()) {
            lot -= kind.share;
            if (lot < 0) {
                return kind;
            }
        }
        throw new IllegalStateException("The shares add up to less than 1000");
    }

    String path(int serial) {
        // Tomcat and the JDK remember each file that they did not find, in caches that would pass for a leak.
        return "/" + Options.label(this) + (this == UNKNOWN_PATH ? "/" + serial % 200 : "");
    }

    boolean succeeds() {
        return status < 400;
    }

    boolean leavesRow() {
        return succeeds() && method.equals("POST");
    }
}
