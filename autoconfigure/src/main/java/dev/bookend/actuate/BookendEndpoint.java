package dev.bookend.actuate;

import dev.bookend.actuate.BookendReport.Hook;
import dev.bookend.actuate.BookendReport.Waiting;
import dev.bookend.afterresponse.internal.TaskBacklog;
import dev.bookend.lifecycle.RequestHook;
import dev.bookend.lifecycle.internal.FeatureDescription;
import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.transaction.internal.TransactionDirectory;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.actuate.endpoint.Access;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** Shows what is on and what requests are doing. Paths can be private, so nobody has access until it is granted. */
@Endpoint(id = "bookend", defaultAccess = Access.NONE)
class BookendEndpoint {

    private final RequestJournal journal;

    private final BeanFactory beans;

    BookendEndpoint(RequestJournal journal, BeanFactory beans) {
        this.journal = journal;
        this.beans = beans;
    }

    @ReadOperation
    public BookendReport report() {
        TransactionDirectory transactions = find(TransactionDirectory.class);
        TaskBacklog backlog = find(TaskBacklog.class);
        return new BookendReport(
                features(),
                hooks(),
                transactions != null ? transactions.coveredHandlers() : List.of(),
                journal.inFlight(),
                journal.slowest(),
                journal.failed(),
                new Waiting(
                        backlog != null ? backlog.pending() : 0,
                        GaugeReader.read(beans, "bookend.durable.pending"),
                        GaugeReader.read(beans, "bookend.durable.failed")));
    }

    private Map<String, FeatureSwitch> features() {
        Map<String, FeatureSwitch> features = new TreeMap<>();
        beans.getBeanProvider(FeatureDescription.class)
                .forEach(feature -> features.put(feature.name(), feature.state()));
        return features;
    }

    private List<Hook> hooks() {
        return beans.getBeanProvider(RequestHook.class)
                .orderedStream()
                .map(hook -> new Hook(AopProxyUtils.ultimateTargetClass(hook).getName(), hook.paths()))
                .toList();
    }

    /** Looks a bean up on each call, since Actuator's mapping needs this endpoint and the beans need the mappings. */
    private <T> @Nullable T find(Class<T> type) {
        return beans.getBeanProvider(type).getIfAvailable();
    }
}
