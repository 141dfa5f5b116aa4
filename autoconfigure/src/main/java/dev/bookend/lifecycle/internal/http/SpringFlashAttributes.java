package dev.bookend.lifecycle.internal.http;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.util.List;
import org.springframework.web.servlet.DispatcherServlet;
import org.springframework.web.servlet.FlashMap;
import org.springframework.web.servlet.support.SessionFlashMapManager;

/** Spring's own flash attributes, which a redirect has put in the session before the commit is tried. */
final class SpringFlashAttributes {

    private static final String IN_SESSION = SessionFlashMapManager.class.getName() + ".FLASH_MAPS";

    private SpringFlashAttributes() {}

    /** Takes back the flash attributes of a response that will not be sent. */
    static void withdraw(HttpServletRequest request) {
        if (!(request.getAttribute(DispatcherServlet.OUTPUT_FLASH_MAP_ATTRIBUTE) instanceof FlashMap output)
                || output.isEmpty()) {
            return;
        }
        HttpSession session = request.getSession(false);
        if (session != null
                && session.getAttribute(IN_SESSION) instanceof List<?> saved
                && saved.removeIf(map -> map == output)) {
            session.setAttribute(IN_SESSION, saved.isEmpty() ? null : saved);
        }
        request.setAttribute(DispatcherServlet.OUTPUT_FLASH_MAP_ATTRIBUTE, new FlashMap());
    }
}
