package dev.bookend.flash;

import dev.bookend.lifecycle.internal.CurrentExchange;
import org.springframework.context.ApplicationListener;
import org.springframework.security.authentication.event.AbstractAuthenticationEvent;
import org.springframework.security.authentication.event.LogoutSuccessEvent;
import org.springframework.security.web.authentication.session.SessionFixationProtectionEvent;

/**
 * Hears what the session alone does not tell: of a logout that ends no session, and of a login that replaces one.
 * Spring Security publishes both on the request's thread.
 */
record SecurityEventListener(CurrentExchange current, FlashFeature feature)
        implements ApplicationListener<AbstractAuthenticationEvent> {

    @Override
    public void onApplicationEvent(AbstractAuthenticationEvent event) {
        if (event instanceof LogoutSuccessEvent) {
            RequestFlash flash = feature.open(current.get());
            if (flash != null) {
                flash.loggedOut();
            }
        } else if (event instanceof SessionFixationProtectionEvent) {
            RequestFlash flash = feature.open(current.get());
            if (flash != null) {
                flash.loggedIn();
            }
        }
    }

    /** The request is unknown on any other thread, where the application's event multicaster might call this. */
    @Override
    public boolean supportsAsyncExecution() {
        return false;
    }
}
