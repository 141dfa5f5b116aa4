package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import dev.bookend.transaction.internal.rules.JoinWarnings;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;

/**
 * Shows the {@link JoinWarnings} what each {@code @Transactional} call asks for. No listener hears of a call that
 * joins, and {@code validateExistingTransaction} would change the rules for every transaction in the application.
 */
record JoinWatchingAttributeSource(TransactionAttributeSource source, CurrentExchange current, JoinWarnings warnings)
        implements TransactionAttributeSource {

    @Override
    public boolean isCandidateClass(Class<?> targetClass) {
        return source.isCandidateClass(targetClass);
    }

    @Override
    public @Nullable TransactionAttribute getTransactionAttribute(Method method, @Nullable Class<?> targetClass) {
        TransactionAttribute attribute = source.getTransactionAttribute(method, targetClass);
        Exchange exchange = current.get();
        HandlerTransactionAttribute joined =
                exchange != null && exchange.supervisor() instanceof TransactionalRequest owner
                        ? owner.joinable()
                        : null;
        if (attribute != null && joined != null) {
            warnings.joining(joined, method, attribute);
        }
        return attribute;
    }
}
