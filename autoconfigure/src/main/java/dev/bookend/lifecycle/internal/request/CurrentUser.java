package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.security.authentication.AnonymousAuthenticationToken;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.context.SecurityContextHolderStrategy;
import org.springframework.util.function.SingletonSupplier;

/**
 * Keeps Spring Security's user for the {@code beforeResponse} callbacks and hooks. They run inside Spring Security's
 * filters if the handler flushes, on another thread if that sends the first event, and otherwise after the filters have
 * forgotten the user.
 */
final class CurrentUser {

    private static final String SAVED_BY_LOGIN = "org.springframework.security.web.context."
            + "RequestAttributeSecurityContextRepository.SPRING_SECURITY_CONTEXT";

    private final SecurityContextHolderStrategy holder;

    CurrentUser(BeanFactory beans) {
        this.holder = beans.getBeanProvider(SecurityContextHolderStrategy.class)
                .getIfUnique(SecurityContextHolder::getContextHolderStrategy);
    }

    static @Nullable String name() {
        Authentication user = SecurityContextHolder.getContext().getAuthentication();
        if (user == null) {
            // Asking has put an empty context on this thread.
            SecurityContextHolder.clearContext();
            return null;
        }
        return user.isAuthenticated() && !(user instanceof AnonymousAuthenticationToken) ? user.getName() : null;
    }

    /** Notes the user, on the request's thread and inside all filters. It loads no session until a hook asks. */
    void note(RequestState state) {
        state.state(Noted.class, Noted::new).context = holder.getDeferredContext();
    }

    void runAs(RequestState state, HttpServletRequest request, Runnable step) {
        boolean ownThread = state.thread() == Thread.currentThread();
        if (ownThread && state.call() != null) {
            step.run();
            return;
        }
        Noted noted = state.state(Noted.class);
        SecurityContext previous = holder.getContext();
        if (noted != null && noted.context != null) {
            holder.setDeferredContext(noted.context);
        } else if (!ownThread || previous.getAuthentication() == null) {
            holder.setDeferredContext(SingletonSupplier.of(() -> saved(request)));
        }
        try {
            step.run();
        } finally {
            if (previous.getAuthentication() != null) {
                holder.setContext(previous);
            } else {
                holder.clearContext();
            }
        }
    }

    /** Finds the user of a request that a filter has answered, where Spring Security keeps it by default. */
    private SecurityContext saved(HttpServletRequest request) {
        if (request.getAttribute(SAVED_BY_LOGIN) instanceof SecurityContext context) {
            return context;
        }
        HttpSession session = request.getSession(false);
        return session != null && session.getAttribute("SPRING_SECURITY_CONTEXT") instanceof SecurityContext context
                ? context
                : holder.createEmptyContext();
    }

    private static final class Noted {
        volatile @Nullable Supplier<SecurityContext> context;
    }
}
