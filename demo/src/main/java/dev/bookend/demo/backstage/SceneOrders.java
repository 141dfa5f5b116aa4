package dev.bookend.demo.backstage;

import dev.bookend.demo.boxoffice.BoxOffice;
import dev.bookend.flash.Flash;
import jakarta.servlet.http.HttpServletRequest;
import java.util.HashMap;
import java.util.Map;
import org.springframework.web.bind.annotation.ControllerAdvice;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.InitBinder;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.servlet.HandlerMapping;

/**
 * Fills in the order when a button of the panel is pressed. A seat chosen when the page was drawn might have been sold
 * since, and the booking would fail for the wrong reason.
 */
@ControllerAdvice
class SceneOrders {

    private final BoxOffice boxOffice;

    private final Flash flash;

    SceneOrders(BoxOffice boxOffice, Flash flash) {
        this.boxOffice = boxOffice;
        this.flash = flash;
    }

    /** Spring binds path variables like form fields. The form stays as it was sent, so its repeat is recognized. */
    @InitBinder("order")
    void fillIn(@PathVariable long id, @PathVariable Map<String, String> variables, HttpServletRequest request) {
        for (Scene scene : Scene.ALL) {
            if (scene.id().equals(request.getParameter("scene"))) {
                Map<String, String> values = new HashMap<>(variables);
                values.put("seats", scene.seat(boxOffice.takenSeats(id)).orElseThrow(SoldOutException::new));
                values.put("email", scene.email());
                values.put("card", scene.card());
                request.setAttribute(HandlerMapping.URI_TEMPLATE_VARIABLES_ATTRIBUTE, values);
            }
        }
    }

    @ExceptionHandler(SoldOutException.class)
    String soldOut() {
        flash.error("This show has sold out. Pick another show to try that button.");
        return "redirect:seats";
    }

    static class SoldOutException extends RuntimeException {}
}
