package dev.bookend.afterresponse;

import java.util.Optional;
import java.util.function.Supplier;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContext;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.security.core.context.SecurityContextHolderStrategy;
import org.springframework.util.function.SingletonSupplier;

/** Runs a task as the user who registered it. */
final class SecurityCarrier implements ContextCarriers.Carrier {

    private final Supplier<Optional<SecurityContextHolderStrategy>> declared;

    SecurityCarrier(BeanFactory beans) {
        this.declared = SingletonSupplier.of(() -> Optional.ofNullable(
                beans.getBeanProvider(SecurityContextHolderStrategy.class).getIfUnique()));
    }

    @Override
    public TaskContext capture() {
        SecurityContextHolderStrategy holder =
                declared.get().orElseGet(SecurityContextHolder::getContextHolderStrategy);
        // Only the authentication is kept, since a logout empties the context before the task runs.
        Authentication authentication = holder.getContext().getAuthentication();
        return () -> {
            Supplier<SecurityContext> previous = holder.getDeferredContext();
            SecurityContext context = holder.createEmptyContext();
            context.setAuthentication(authentication);
            holder.setContext(context);
            return () -> holder.setDeferredContext(previous);
        };
    }
}
