package dev.bookend.demo.boxoffice;

import jakarta.servlet.http.HttpServletRequest;
import java.io.Serializable;
import java.util.List;
import org.springframework.web.bind.ServletRequestUtils;
import org.springframework.web.servlet.FlashMap;
import org.springframework.web.servlet.support.RequestContextUtils;

/**
 * What the visitor entered in the booking form, valid or not. It crosses the redirect in the session, since a browser
 * that blocks third-party cookies denies the widget its storage too.
 */
record Draft(List<String> seats, String email) implements Serializable {

    static void keep(HttpServletRequest request) {
        String email = request.getParameter("email");
        FlashMap nextPage = RequestContextUtils.getOutputFlashMap(request);
        if (nextPage != null && email != null && email.length() <= Order.LONGEST_EMAIL) {
            List<String> seats = List.of(ServletRequestUtils.getStringParameters(request, "seats"));
            nextPage.put("draft", new Draft(SeatMap.inPlanOrder(seats), email));
        }
    }
}
