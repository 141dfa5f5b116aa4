package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Hook;
import dev.bookend.actuate.BookendReport.Waiting;
import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.lifecycle.internal.HookDirectory;
import dev.bookend.transaction.internal.TransactionDirectory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.core.env.Environment;

/** Shows what is on and what requests are doing. Paths can be private, so nobody has access until it is granted. */
@Endpoint(id = "bookend", defaultAccess = Access.NONE)
class BookendEndpoint {

    private final RequestJournal journal;

    private final Environment environment;

    private final BeanFactory beans;

    BookendEndpoint(RequestJournal journal, Environment environment, BeanFactory beans) {
        this.journal = journal;
        this.environment = environment;
        this.beans = beans;
    }

    @ReadOperation
    public BookendReport report() {
        TransactionDirectory coverage = find(TransactionDirectory.class);
        TaskBacklog backlog = find(TaskBacklog.class);
        return new BookendReport(
                features(coverage != null),
                hooks(),
                coverage != null ? coverage.coveredHandlers() : List.of(),
                journal.inFlight(),
                journal.slowest(),
                journal.failed(),
                new Waiting(
                        backlog != null ? backlog.pending() : 0,
                        GaugeReader.read(beans, "bookend.durable.pending"),
                        GaugeReader.read(beans, "bookend.durable.failed")));
    }

    private Map<String, FeatureSwitch> features(boolean transactions) {
        Map<String, FeatureSwitch> features = new LinkedHashMap<>();
        for (String feature : List.of("timing", "after-response", "transaction", "cookie", "flash")) {
            features.put(feature, FeatureSwitch.of(environment, feature, true));
        }
        features.put("durable", FeatureSwitch.of(environment, "durable", false));
        features.computeIfPresent("transaction", (feature, state) -> transaction(state, transactions));
        return features;
    }

    /** This switch has three positions, and its feature needs more than the switch. */
    private FeatureSwitch transaction(FeatureSwitch state, boolean available) {
        if (!state.on()) {
            return state;
        }
        if (!available) {
            return new FeatureSwitch(false, state.reason() + ", and spring-tx is not on the class path");
        }
        boolean everyWrite = FeatureSwitch.of(environment, "transaction", false).on();
        return everyWrite ? state : new FeatureSwitch(true, state.reason() + ", so only annotated handlers have one");
    }

    private List<Hook> hooks() {
        HookDirectory directory = find(HookDirectory.class);
        if (directory == null) {
            return List.of();
        }
        return directory.allHooks().stream()
                .map(hook -> new Hook(AopProxyUtils.ultimateTargetClass(hook).getName(), hook.paths()))
                .toList();
    }

    /** Looked up late, since Actuator's handler mapping needs this endpoint and the directories need the mappings. */
    private <T> @Nullable T find(Class<T> type) {
        return beans.getBeanProvider(type).getIfAvailable();
    }
}
