package dev.bookend.afterresponse;

import dev.bookend.afterresponse.Entry.Fate;
import dev.bookend.afterresponse.Entry.Work;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import java.util.function.Supplier;

/** Ties a request's agenda to its life: a retry takes entries back, and step 10 lets the work start. */
final class AfterResponseFeature implements Feature {

    private final Supplier<List<AfterResponseListener>> listeners;

    private final Transactions transactions;

    private final ContextCarriers carriers;

    private final AgendaRunner runner;

    private final WorkQueue queue;

    AfterResponseFeature(
            Supplier<List<AfterResponseListener>> listeners,
            Transactions transactions,
            ContextCarriers carriers,
            AgendaRunner runner,
            WorkQueue queue) {
        this.listeners = listeners;
        this.transactions = transactions;
        this.carriers = carriers;
        this.runner = runner;
        this.queue = queue;
    }

    @Override
    public int getOrder() {
        return AFTER_RESPONSE;
    }

    @Override
    public void requestStarted(Exchange exchange, HttpServletRequest request) {
        if (transactions.active()) {
            // It did not begin during the request, so it is given to another agenda before the request's can ask.
            transactions.open(Agenda.outsideRequest(), runner::offer);
        }
        if (!listeners.get().isEmpty()) {
            // By step 10 the trace has ended.
            exchange.state(TaskContext.class, carriers::captureDiagnostics);
        }
    }

    @Override
    public void attemptStarted(Exchange exchange) {
        exchange.state(Agenda.class, Agenda::new).startAttempt();
    }

    @Override
    public void attemptDiscarded(Exchange exchange) {
        exchange.state(Agenda.class, Agenda::new).discardAttempt();
    }

    @Override
    public void verdictSealed(Exchange exchange) {
        Agenda agenda = exchange.state(Agenda.class);
        if ((agenda != null && !agenda.isEmpty()) || !listeners.get().isEmpty()) {
            exchange.state(WorkQueue.Notice.class, queue::announce);
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        // An asynchronous request needs one even without work, to keep the verdict for a Callable that is still
        // running.
        if (exchange.state(Agenda.class) == null && listeners.get().isEmpty() && !exchange.wentAsync()) {
            return;
        }
        Agenda agenda = exchange.state(Agenda.class, Agenda::new);
        try {
            if (!listeners.get().isEmpty() && !exchange.actuator()) {
                addListeners(agenda, exchange.state(TaskContext.class, carriers::captureDiagnostics), outcome);
            }
            agenda.release(outcome);
            runner.offerAfterResponse(agenda);
        } finally {
            WorkQueue.Notice notice = exchange.state(WorkQueue.Notice.class);
            if (notice != null) {
                notice.withdraw();
            }
        }
    }

    private void addListeners(Agenda agenda, TaskContext context, RequestOutcome outcome) {
        for (AfterResponseListener listener : listeners.get()) {
            agenda.add(new Entry(null, new Work(() -> listener.afterResponse(outcome), context), Fate.ALWAYS));
        }
    }
}
