package dev.bookend.demo.boxoffice;

import dev.bookend.lifecycle.RequestHook;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.stereotype.Component;
import org.springframework.web.bind.ServletRequestUtils;

/**
 * What the visitor entered in the booking form, valid or not. It crosses the redirect in the session, since a browser
 * that blocks third-party cookies denies the widget its storage too.
 */
record Draft(List<String> seats, String email, boolean declinedCard) implements Serializable {

    private static final String ATTRIBUTE = Draft.class.getName();

    /** A button of the panel has a form of its own, which brings the booking form's fields along under this prefix. */
    private static final String CARRIED = "draft.";

    /** Returns the draft that waits for a page, and forgets it. */
    static @Nullable Draft take(HttpServletRequest request) {
        HttpSession session = request.getSession(false);
        if (session != null && session.getAttribute(ATTRIBUTE) instanceof Draft draft) {
            session.removeAttribute(ATTRIBUTE);
            return draft;
        }
        return null;
    }

    /** Keeps each order's draft. As a hook it also sees a failed commit, and a replay, for which no handler runs. */
    @Component
    static class Keeper implements RequestHook {

        @Override
        public List<String> paths() {
            return List.of("/shows/*/bookings", "/widget/shows/*/bookings");
        }

        @Override
        public void beforeResponse(HttpServletRequest request, HttpServletResponse response) {
            if (response.getStatus() != HttpServletResponse.SC_FOUND) {
                return;
            }
            String prefix = request.getParameter(CARRIED + "email") != null ? CARRIED : "";
            String email = request.getParameter(prefix + "email");
            if (email != null && email.length() <= Order.LONGEST_EMAIL) {
                List<String> seats = List.of(ServletRequestUtils.getStringParameters(request, prefix + "seats"));
                boolean declinedCard = Payments.DECLINED_CARD.equals(request.getParameter(prefix + "card"));
                request.getSession()
                        .setAttribute(ATTRIBUTE, new Draft(SeatMap.inPlanOrder(seats), email, declinedCard));
            }
        }
    }
}
