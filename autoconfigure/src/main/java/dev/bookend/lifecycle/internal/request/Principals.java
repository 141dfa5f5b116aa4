package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import java.security.Principal;
import org.jspecify.annotations.Nullable;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.util.ClassUtils;

/** Notes who the user is while that can still be asked: by the end of a request, Spring Security has forgotten. */
final class Principals {

    static final boolean SECURITY = ClassUtils.isPresent(
            "org.springframework.security.core.context.SecurityContextHolder", Principals.class.getClassLoader());

    private Principals() {}

    static void note(RequestState state, HttpServletRequest request) {
        if (state.principalName == null) {
            Principal principal = request.getUserPrincipal();
            state.principalName = principal != null ? principal.getName() : null;
        }
    }

    /** For a request that Spring Security answers itself, such as a login. */
    static void noteWithoutHandler(RequestState state) {
        if (SECURITY && state.principalName == null) {
            state.principalName = Security.userName();
        }
    }

    private static final class Security {

        static @Nullable String userName() {
            Authentication user = SecurityContextHolder.getContext().getAuthentication();
            if (user == null) {
                // Asking has put an empty context on this thread.
                SecurityContextHolder.clearContext();
                return null;
            }
            return user.isAuthenticated() && !(user instanceof AnonymousAuthenticationToken) ? user.getName() : null;
        }
    }
}
