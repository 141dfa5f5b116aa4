package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;

/**
 * A bean that takes part in each request whose path it matches. {@link #beforeRequest} and {@link #onException} are
 * called in {@code @Order}, the other two in reverse.
 *
 * <p>Only Spring MVC's handlers are guarded by {@link #beforeRequest}, so access control belongs in Spring Security.
 */
public interface RequestHook {

    /**
     * Returns the path patterns that this hook applies to, matched as Spring MVC matches them against the original path
     * and each forward. It is asked once, at start-up. The default is every path.
     */
    default List<String> paths() {
        return List.of("/**");
    }

    /**
     * Runs at most once, before the first handler whose path matches and before any transaction. It is not called for
     * CORS preflights, the error page or Actuator.
     *
     * @return {@code false} if this hook has answered the request, so that neither later hooks nor the handler run
     */
    default boolean beforeRequest(HttpServletRequest request, HttpServletResponse response) throws Exception {
        return true;
    }

    /** Sees an exception once, whether or not it is handled afterwards. */
    default void onException(HttpServletRequest request, Throwable exception) {}

    /** Runs once, just before the headers leave, when the status is final. It may set headers and cookies. */
    default void beforeResponse(HttpServletRequest request, HttpServletResponse response) {}

    /** Runs once, after the last byte. It may be on another thread, so it is no place to clear a thread-local. */
    default void teardown(RequestOutcome outcome) {}
}
