package dev.bookend.benchmark.soak;

import dev.bookend.benchmark.Options;
import java.util.SplittableRandom;

/** The mix: each kind of request with its share of a thousand, its status, and a part of its log line. */
enum Kind {
    READ(268, "GET", 200, "handler=MixController#read"),
    PAGE(150, "GET", 200, "handler=MixController#page"),
    JUNK_COOKIES(60, "GET", 200, "handler=MixController#junkCookies"),
    UNKNOWN_PATH(30, "GET", 404, "failed=exception"),
    WRITE(170, "POST", 201, "tx=committed"),
    /** Too large to be held on the heap. */
    LARGE(2, "POST", 200, "tx=committed"),
    FLASH(80, "POST", 303, "tx=committed"),
    RETRIED(20, "POST", 303, "tx=committed attempts=2"),
    CALLABLE(40, "POST", 200, "tx=committed"),
    REJECTED(50, "POST", 422, "failed=status tx=rolled_back"),
    THROWN(40, "POST", 500, "tx=rolled_back"),
    FAILED_COMMIT(46, "POST", 409, "tx=commit_failed"),
    // Few, since Tomcat looks for time-outs once a second, and each holds its connection until then.
    CALLABLE_TIMEOUT(2, "POST", 503, "failed=exception"),
    DEFERRED_TIMEOUT(2, "GET", 503, "failed=exception"),
    /** The client resets the connection after the headers of a download. */
    HANG_UP(10, "GET", 200, "aborted=true"),
    STREAM_HANG_UP(10, "GET", 200, "aborted=true"),
    /** The client closes the connection without reading anything. */
    WRITE_AND_LEAVE(10, "POST", 201, "tx=committed"),
    /** The client sends half of the body that it announced. */
    CUT_OFF(10, "POST", 400, "tx=rolled_back"),
    // The rest have no share in the mix: each is sent by itself, to put the server under pressure.
    SLOW_PAGE(0, "POST", 200, "tx=committed"),
    SLOW_JSON(0, "POST", 200, "tx=committed"),
    SLOW_UPLOAD(0, "POST", 200, "tx=committed"),
    RESET_STREAM(0, "GET", 200, "aborted=true"),
    HANGING_TASK(0, "POST", 200, "tx=committed"),
    /** The same request, once the queue is overloaded. */
    REFUSED(0, "POST", 503, "tx=rolled_back");

    final String method;
    final int status;
    final String logged;
    private final int share;

    Kind(int share, String method, int status, String logged) {
        this.share = share;
        this.method = method;
        this.status = status;
        this.logged = logged;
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
