package dev.bookend.transaction.internal.flow;

import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;

/**
 * The beans that the advice on service calls needs, found on first use. Like Spring's own advice it is serializable,
 * since the proxy of a session-scoped bean is stored with the session.
 */
final class ServiceCallBeans implements Serializable {

    private final BeanFactory beans;

    private transient volatile @Nullable CurrentTransaction current;

    ServiceCallBeans(BeanFactory beans) {
        this.beans = beans;
    }

    @Nullable
    SharedTransaction shared() {
        CurrentTransaction found = current;
        if (found == null) {
            found = beans.getBean(CurrentTransaction.class);
            current = found;
        }
        return found.shared();
    }

    TransactionFeature feature() {
        return beans.getBean(TransactionFeature.class);
    }
}
