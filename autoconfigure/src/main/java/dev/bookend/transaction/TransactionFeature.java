package dev.bookend.transaction;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.CoverageDirectory;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.lifecycle.internal.UnitOfWork;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.transaction.interceptor.TransactionAttributeSource;
import org.springframework.transaction.interceptor.TransactionInterceptor;
import org.springframework.util.function.SingletonSupplier;

/** Gives each covered request a {@link Transaction}, and reports how it ended. */
final class TransactionFeature implements Feature, CoverageDirectory, SmartInitializingSingleton {

    private final BeanFactory beans;

    private final CurrentExchange current;

    private final Guards guards;

    private final SingletonSupplier<Plans> plans;

    private final @Nullable LazyConnections lazyConnections;

    private final PerRoute<TransactionMeters> meters;

    TransactionFeature(TransactionProperties properties, BeanFactory beans, CurrentExchange current, Meters meters) {
        Databases databases = new Databases(beans);
        this.beans = beans;
        this.current = current;
        this.guards = new Guards(databases);
        this.plans = SingletonSupplier.of(() -> new Plans(new Planner(properties, databases), properties, beans));
        this.lazyConnections = beans.containsBean(RequestTransactionAutoConfiguration.LAZY_CONNECTIONS)
                ? beans.getBean(LazyConnections.class)
                : null;
        this.meters = new PerRoute<>((method, uri) -> new TransactionMeters(meters, method, uri));
    }

    @Override
    public void afterSingletonsInstantiated() {
        if (coveredHandlers().isEmpty()) {
            return;
        }
        for (TransactionInterceptor interceptor : beans.getBeanProvider(TransactionInterceptor.class)) {
            TransactionAttributeSource source = interceptor.getTransactionAttributeSource();
            if (source != null) {
                interceptor.setTransactionAttributeSource(new WatchedAttributes(source, current, guards));
            }
        }
    }

    @Override
    public int getOrder() {
        return TRANSACTION;
    }

    @Override
    public List<CoveredHandler> coveredHandlers() {
        return plans.obtain().coveredHandlers();
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        Ledger ledger = exchange.state(Ledger.class);
        Transaction open = ledger != null ? ledger.open() : null;
        Plan own = open != null && open.joinable() ? plans.obtain().find(request, handler) : null;
        if (open != null && own != null && !own.handler().equals(open.plan().handler())) {
            guards.joining(open.plan(), own);
        }
    }

    @Override
    public @Nullable UnitOfWork unitOfWork(Exchange exchange, HttpServletRequest request, Object handler) {
        Plan plan = plans.obtain().find(request, handler);
        if (plan == null) {
            return null;
        }
        Ledger ledger = exchange.state(Ledger.class, Ledger::new);
        return new Transaction(plan, request.getMethod(), ledger, guards, lazyConnections);
    }

    @Override
    public void attemptDiscarded(Exchange exchange) {
        exchange.state(Ledger.class, Ledger::new).retried();
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        Ledger ledger = exchange.state(Ledger.class);
        Result result = ledger != null ? ledger.result() : null;
        if (ledger == null || result == null) {
            return;
        }
        exchange.record("tx", result.label);
        if (ledger.retries() > 0) {
            exchange.record("attempts", ledger.retries() + 1);
        }
        meters.get(exchange).record(result, outcome.failureReason(), ledger.nanos(), ledger.retries());
    }
}
