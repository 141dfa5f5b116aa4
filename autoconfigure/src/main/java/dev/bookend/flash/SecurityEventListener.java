package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import java.util.function.Consumer;
import org.springframework.context.ApplicationListener;
import org.springframework.security.authentication.event.AbstractAuthenticationEvent;
import org.springframework.security.authentication.event.LogoutSuccessEvent;

/**
 * Hears what the session alone does not tell: of a logout that ends no session, and of a login that replaces one.
 * Spring Security publishes both on the request's thread.
 */
record SecurityEventListener(CurrentExchange current, FlashFeature feature)
        implements ApplicationListener<AbstractAuthenticationEvent> {

    /** The event's class is known only by name, since Bookend is compiled against the core of Spring Security only. */
    private static final String SESSION_REPLACED =
            "org.springframework.security.web.authentication.session.SessionFixationProtectionEvent";

    @Override
    public void onApplicationEvent(AbstractAuthenticationEvent event) {
        if (event instanceof LogoutSuccessEvent) {
            tell(RequestFlash::loggedOut);
        } else if (event.getClass().getName().equals(SESSION_REPLACED)) {
            tell(RequestFlash::loggedIn);
        }
    }

    private void tell(Consumer<RequestFlash> news) {
        RequestFlash flash = feature.open(current.get());
        if (flash != null) {
            news.accept(flash);
        }
    }

    /** Keeps the events on the request's thread, even if the application's multicaster has an executor. */
    @Override
    public boolean supportsAsyncExecution() {
        return false;
    }
}
