package dev.bookend.flash;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;

/**
 * What has become of the session in which a request first looked for messages. The session is not wrapped to find that
 * out, since applications lock on it.
 */
enum SessionStatus {

    /** The session is still there, perhaps under another id, or there was none. */
    KEPT,

    /** This request invalidated the session. */
    ENDED_HERE,

    /** Another request invalidated the session, and may have given the visitor a new one. */
    ENDED_ELSEWHERE;

    private static final String FIRST = SessionStatus.class.getName() + ".FIRST";

    private static final String ENDED = SessionStatus.class.getName() + ".ENDED";

    static void follow(HttpServletRequest request, HttpSession session) {
        if (request.getAttribute(FIRST) == null) {
            request.setAttribute(FIRST, session);
        }
    }

    /** Notes that the request is invalidating a session, unless that is someone else's. */
    static void ending(HttpServletRequest request, HttpSession session) {
        if (request.getAttribute(FIRST) instanceof HttpSession first
                && first.getId().equals(session.getId())) {
            request.setAttribute(ENDED, true);
        }
    }

    static SessionStatus of(HttpServletRequest request) {
        if (!(request.getAttribute(FIRST) instanceof HttpSession first) || valid(first)) {
            return KEPT;
        }
        return request.getAttribute(ENDED) != null || unshared(first) ? ENDED_HERE : ENDED_ELSEWHERE;
    }

    private static boolean valid(HttpSession session) {
        try {
            session.getCreationTime();
            return true;
        } catch (IllegalStateException ex) {
            return false;
        }
    }

    /**
     * Whether only this request can have ended the session, for the two kinds that call no listeners: Spring Session
     * gives each request a copy, and MockMvc runs one request at a time.
     */
    private static boolean unshared(HttpSession session) {
        String type = session.getClass().getName();
        return type.startsWith("org.springframework.session.") || type.startsWith("org.springframework.mock.");
    }
}
