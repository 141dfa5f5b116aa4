package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.TransactionProperties;
import dev.bookend.transaction.internal.TransactionDirectory;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.TransactionParticipant.Participation;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.resource.TransactionManagers;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttributeSource;
import dev.bookend.transaction.internal.rules.JoinWarnings;
import dev.bookend.transaction.internal.rules.UncoveredHandlerCheck;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.util.function.SingletonSupplier;
import org.springframework.web.context.request.async.WebAsyncUtils;

/** Puts a {@link TransactionalRequest} in charge of each handler that gets a transaction, and reports how it ended. */
public final class TransactionFeature implements Feature, TransactionDirectory, SmartInitializingSingleton {

    private final BeanFactory beans;

    private final CurrentExchange current;

    private final TransactionalRequest.Context context;

    private final SingletonSupplier<HandlerTransactionAttributeSource> attributes;

    private final PerRoute<TransactionMeters> meters;

    private final AsyncResults asyncResults;

    private final TransactionProperties properties;

    private final @Nullable TransactionParticipant participant;

    public TransactionFeature(
            TransactionProperties properties,
            OpenTransaction.Factory transactions,
            LifecycleSteps steps,
            CurrentExchange current,
            AsyncResults asyncResults,
            Meters meters,
            @Nullable TransactionParticipant participant,
            BeanFactory beans) {
        TransactionManagers managers = new TransactionManagers(beans);
        this.beans = beans;
        this.asyncResults = asyncResults;
        this.properties = properties;
        this.current = current;
        this.participant = participant;
        this.context = new TransactionalRequest.Context(transactions, new JoinWarnings(managers), steps);
        this.attributes = SingletonSupplier.of(
                () -> new HandlerTransactionAttributeSource(properties, managers, participant, beans));
        this.meters = new PerRoute<>((method, uri) -> new TransactionMeters(meters, method, uri));
    }

    @Override
    public void afterSingletonsInstantiated() {
        attributes.obtain();
        new UncoveredHandlerCheck(properties, beans).warn();
    }

    boolean flushesEarly() {
        return properties.isEarlyFlush();
    }

    /** A {@code @Transactional} or repository call has joined a transaction. */
    void joining(Method method, TransactionAttribute inner) {
        HandlerTransactionAttribute joined = TransactionalRequest.joinable(current.get());
        if (joined != null) {
            context.warnings().joining(joined, method, inner);
        }
    }

    @Override
    public List<CoveredHandler> coveredHandlers() {
        return attributes.obtain().coveredHandlers();
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        HandlerTransactionAttribute joined = TransactionalRequest.joinable(exchange);
        HandlerTransactionAttribute own = joined != null ? attributes.obtain().find(request, handler) : null;
        if (joined != null && own != null && !own.handler().equals(joined.handler())) {
            context.warnings().joining(joined, own);
        }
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
        TransactionBoundaries boundaries =
                new TransactionBoundaries(context.transactions(), attribute, exchange, participation);
        TransactionalRequest owner = new TransactionalRequest(context, attribute, exchange, call, handler, boundaries);
        owner.prepare(request);
        WebAsyncUtils.getAsyncManager(request).registerDeferredResultInterceptor(AsyncResults.class, asyncResults);
        return owner;
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        RequestTransactionState state = exchange.state(RequestTransactionState.class);
        if (state != null) {
            state.report(exchange, meters);
        }
    }
}
