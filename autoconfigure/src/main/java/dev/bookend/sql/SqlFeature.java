package dev.bookend.sql;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.PerRoute;
import dev.bookend.lifecycle.internal.TestSlice;
import dev.bookend.sql.internal.ExecutedStatements;
import dev.bookend.sql.internal.QueryCounter;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;

/** Gives each request that uses the database its {@link RequestQueries}, and records them in the meters at its end. */
final class SqlFeature implements Feature, QueryCounter, SmartInitializingSingleton {

    private static final Logger log = LoggerFactory.getLogger(SqlFeature.class);

    @SuppressWarnings("ThreadLocalUsage") // Each application context has its own thread-local.
    private final ThreadLocal<@Nullable RequestQueries> counted = new ThreadLocal<>();

    private final CurrentExchange current;
    private final RepeatedSelects repeats;
    private final BooleanSupplier watching;
    private final PerRoute<RouteMeters> routes;
    private final ListableBeanFactory beans;

    SqlFeature(
            CurrentExchange current,
            RepeatedSelects repeats,
            BooleanSupplier watching,
            Meters meters,
            ListableBeanFactory beans) {
        this.current = current;
        this.repeats = repeats;
        this.watching = watching;
        this.beans = beans;
        this.routes = new PerRoute<>((method, uri) -> new RouteMeters(
                meters.summary(
                        "bookend.sql.queries", "Statements that each request executed", "method", method, "uri", uri),
                meters.timer(
                        "bookend.sql.time",
                        "Time that each request spent in statements, commits and rollbacks",
                        "method",
                        method,
                        "uri",
                        uri)));
    }

    @Override
    public void afterSingletonsInstantiated() {
        if (beans.getBeanNamesForType(DataSource.class).length == 0
                && beans.getBeanProvider(TestSlice.class).getIfAvailable() == null) {
            log.warn("bookend.sql.enabled is true, but there is no DataSource bean to watch. Declare the data source as"
                    + " a bean, or remove the property");
        }
    }

    /**
     * Returns where this thread's statements are counted, if anywhere. Those of teardown and after-response work are
     * not counted for the request, since they are no part of its duration.
     */
    @Nullable
    RequestQueries currentQueries() {
        Exchange exchange = current.get();
        if (exchange == null || exchange.stage() == Exchange.Stage.OVER) {
            return counted.get();
        }
        RequestQueries queries = exchange.state(RequestQueries.class);
        return queries != null
                ? queries
                : exchange.state(RequestQueries.class, () -> new RequestQueries(exchange, repeats));
    }

    @Override
    public void count(Runnable work, BiConsumer<String, Object> keys) {
        RequestQueries outer = counted.get();
        RequestQueries queries = new RequestQueries(null, repeats);
        counted.set(queries);
        try {
            work.run();
        } finally {
            counted.set(outer);
        }
        if (queries.count() > 0) {
            queries.describe(keys);
        }
    }

    @Override
    public void checkpointRestored(Exchange exchange) {
        RequestQueries queries = exchange.state(RequestQueries.class);
        if (queries != null) {
            queries.anotherAttempt();
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        if (exchange.mocked() && watching.getAsBoolean()) {
            // An empty list tells a test that nothing was executed. A missing one means that nothing was watched.
            exchange.state(ExecutedStatements.class, ExecutedStatements::new);
        }
        RequestQueries queries = exchange.state(RequestQueries.class);
        RouteMeters route = routes.get(exchange);
        route.queries().accept(queries != null ? queries.count() : 0);
        route.time().accept(queries != null ? queries.nanos(RequestQueries.Activity.WORK) : 0);
    }

    private record RouteMeters(LongConsumer queries, LongConsumer time) {}
}
