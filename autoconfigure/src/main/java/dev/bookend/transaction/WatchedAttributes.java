package dev.bookend.transaction;

import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.interceptor.TransactionAttributeSource;

/**
 * Shows the {@link Guards} what each {@code @Transactional} call asks for. No listener hears of a call that joins, and
 * {@code validateExistingTransaction} would change the rules for every transaction in the application.
 */
record WatchedAttributes(TransactionAttributeSource source, CurrentExchange current, Guards guards)
        implements TransactionAttributeSource {

    @Override
    public boolean isCandidateClass(Class<?> targetClass) {
        return source.isCandidateClass(targetClass);
    }

    @Override
    public @Nullable TransactionAttribute getTransactionAttribute(Method method, @Nullable Class<?> targetClass) {
        TransactionAttribute attribute = source.getTransactionAttribute(method, targetClass);
        Exchange exchange = current.get();
        Ledger ledger = exchange != null ? exchange.state(Ledger.class) : null;
        Transaction transaction = ledger != null ? ledger.open() : null;
        if (attribute != null && transaction != null && transaction.joinable()) {
            guards.joining(transaction.plan(), method, attribute);
        }
        return attribute;
    }
}
