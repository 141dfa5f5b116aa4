package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.HandlerWarnings;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.http.SpillBudget;
import dev.bookend.transaction.TransactionProperties;
import dev.bookend.transaction.internal.TransactionDirectory;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.TransactionParticipant.Participation;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttributeSource;
import dev.bookend.transaction.internal.rules.JoinWarnings;
import dev.bookend.transaction.internal.rules.UncoveredHandlerCheck;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.context.request.async.WebAsyncUtils;

/** Puts a {@link TransactionalRequest} in charge of each handler that gets a transaction, and reports how it ended. */
public final class TransactionFeature implements Feature, TransactionDirectory, SmartInitializingSingleton {

    private static final Logger logger = LoggerFactory.getLogger(TransactionFeature.class);

    private final JoinWarnings joinWarnings = new JoinWarnings();
    private final TransactionProperties properties;
    private final OpenTransaction.Factory transactions;
    private final LifecycleSteps steps;
    private final AsyncResults asyncResults;
    private final PerRoute<TransactionMeters> meters;
    private final @Nullable TransactionParticipant participant;
    private final SingletonSupplier<HandlerTransactionAttributeSource> attributes;
    private final ListableBeanFactory beans;
    private final boolean flushesEarly;

    public TransactionFeature(
            TransactionProperties properties,
            LifecycleSteps steps,
            AsyncResults asyncResults,
            Meters meters,
            ListableBeanFactory beans) {
        this.properties = properties;
        this.transactions = new OpenTransaction.Factory(
                beans.getBean(CurrentTransaction.class),
                new HandlerWarnings(),
                properties.lazyConnection(),
                properties.innerLockTimeout(),
                beans.getBeanProvider(TestSlice.class).getIfAvailable() != null);
        this.steps = steps;
        this.asyncResults = asyncResults;
        this.meters = new PerRoute<>((method, uri) -> new TransactionMeters(meters, method, uri));
        this.participant = beans.getBeanProvider(TransactionParticipant.class).getIfAvailable();
        this.attributes =
                SingletonSupplier.of(() -> new HandlerTransactionAttributeSource(properties, participant, beans));
        this.beans = beans;
        this.flushesEarly = properties.earlyFlush();
    }

    @Override
    public void afterSingletonsInstantiated() {
        if (!coveredHandlers().isEmpty()) {
            beans.getBean(SpillBudget.class)
                    .unusable()
                    .ifPresent(failure -> logger.warn(
                            "java.io.tmpdir takes no file, so a request transaction will roll back if its"
                                    + " response is larger than 96 KB. Point that system property at a writable"
                                    + " directory: {}",
                            failure.toString()));
        }
        new UncoveredHandlerCheck(properties, beans).warn();
    }

    OpenTransaction.Factory transactions() {
        return transactions;
    }

    LifecycleSteps steps() {
        return steps;
    }

    boolean flushesEarly() {
        return flushesEarly;
    }

    @Override
    public List<CoveredHandler> coveredHandlers() {
        return attributes.obtain().coveredHandlers();
    }

    @Override
    public @Nullable RequestSupervisor supervise(
            Exchange exchange, ServletCall call, HttpServletRequest request, Object handler) throws IOException {
        if (exchange.supervisor() instanceof TransactionalRequest earlier && !earlier.replaceable()) {
            return earlier;
        }
        HandlerTransactionAttribute attribute = attributes.obtain().find(request, handler);
        if (attribute == null) {
            return null;
        }
        if (request.isAsyncStarted()) {
            throw new IllegalStateException(attribute.handler()
                    + " cannot have a request transaction, since a filter has made the request asynchronous"
                    + " before it. Take the handler out with @RequestTransaction(enabled = false)");
        }
        Participation participation = participant != null && !attribute.readOnly()
                ? participant.join(exchange, call, request, handler, attribute.resources())
                : null;
        TransactionBoundaries boundaries = new TransactionBoundaries(transactions, attribute, exchange, participation);
        TransactionalRequest owner = new TransactionalRequest(this, attribute, exchange, call, handler, boundaries);
        owner.prepare(request);
        WebAsyncUtils.getAsyncManager(request).registerDeferredResultInterceptor(AsyncResults.class, asyncResults);
        return owner;
    }

    /** Has a handler that a forward or an include reaches join the open transaction, if it asks for one. */
    void handlerJoins(HandlerTransactionAttribute outer, HttpServletRequest request, Object handler) {
        HandlerTransactionAttribute inner = attributes.obtain().find(request, handler);
        SharedTransaction shared = transactions.current().shared();
        if (inner == null || shared == null) {
            return;
        }
        if (inner.resources() != outer.resources()) {
            throw new IllegalTransactionStateException(inner.handler() + " is reached from " + outer.handler()
                    + ", and would get no transaction of its own manager. Redirect to it instead");
        }
        joins(shared, inner.handler(), inner.definition());
    }

    void joins(SharedTransaction shared, String name, TransactionDefinition inner) {
        shared.requireIsolation(name, inner.getIsolationLevel());
        joinWarnings.joining(shared.definition(), name, inner);
    }

    @Override
    public void verdictSealed(Exchange exchange) {
        RequestTransactionState state = exchange.state(RequestTransactionState.class);
        if (state != null) {
            state.showCallbackFailure(exchange.verdict());
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        RequestTransactionState state = exchange.state(RequestTransactionState.class);
        if (state != null) {
            state.report(exchange, meters);
        }
    }
}
