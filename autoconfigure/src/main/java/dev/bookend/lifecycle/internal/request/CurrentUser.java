package dev.bookend.lifecycle.internal.request;

import jakarta.servlet.http.HttpServletRequest;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.context.SecurityContextHolderStrategy;

/**
 * Keeps Spring Security's user for step 6. That step comes inside Spring Security's filters if the handler flushes, on
 * another thread if that sends the first event, and otherwise after the filters have forgotten the user.
 */
final class CurrentUser {

    private static final String SAVED_BY_LOGIN = "org.springframework.security.web.context."
            + "RequestAttributeSecurityContextRepository.SPRING_SECURITY_CONTEXT";

    private final SecurityContextHolderStrategy holder;

    CurrentUser(BeanFactory beans) {
        this.holder = beans.getBeanProvider(SecurityContextHolderStrategy.class)
                .getIfUnique(SecurityContextHolder::getContextHolderStrategy);
    }

    /** On the request's thread, inside all filters. It loads no session: that waits until a hook asks for the user. */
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
        } else if (request.getAttribute(SAVED_BY_LOGIN) instanceof SecurityContext saved) {
            holder.setContext(saved);
        } else if (!ownThread) {
            holder.clearContext();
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

    private static final class Noted {
        volatile @Nullable Supplier<SecurityContext> context;
    }
}
