package dev.bookend.demo.backstage;

import dev.bookend.demo.boxoffice.BoxOffice;
import dev.bookend.demo.boxoffice.SeatMap;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.simple.JdbcClient;
import org.springframework.stereotype.Component;
import org.springframework.web.servlet.HandlerInterceptor;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.ModelAndView;

/** Puts the panel's buttons on each page, and stages the one failure that a form cannot cause by itself. */
@Component
class Stagehand implements HandlerInterceptor {

    private final BoxOffice boxOffice;

    private final JdbcClient jdbc;

    Stagehand(BoxOffice boxOffice, JdbcClient jdbc) {
        this.boxOffice = boxOffice;
        this.jdbc = jdbc;
    }

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object handler, @Nullable ModelAndView view) {
        if ("POST".equals(request.getMethod())) {
            if (Scene.FAILED_COMMIT.equals(request.getParameter("scene"))) {
                changeShow(request);
            }
        } else if (view != null) {
            SeatMap seats = view.getModel().get("seatMap") instanceof SeatMap onPage
                    ? onPage
                    : boxOffice.seatMap(boxOffice.programme().get(0).getId());
            view.addObject("staged", seats).addObject("scenes", Scene.ALL);
        }
    }

    /**
     * Plays someone who edits the show between the handler and the commit, whose optimistic lock then really fails. The
     * edit is part of the doomed transaction, so it spoils no other visitor's booking.
     */
    private void changeShow(HttpServletRequest request) {
        if (request.getAttribute(HandlerMapping.URI_TEMPLATE_VARIABLES_ATTRIBUTE) instanceof Map<?, ?> variables
                && variables.get("id") instanceof String id) {
            jdbc.sql("update shows set price = price + 1, version = version + 1 where id = ?")
                    .param(Long.parseLong(id))
                    .update();
        }
    }
}
