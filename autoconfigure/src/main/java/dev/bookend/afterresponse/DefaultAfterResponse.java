package dev.bookend.afterresponse;

import dev.bookend.afterresponse.Entry.Fate;
import dev.bookend.afterresponse.Entry.Work;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

/** Notes each call in the right agenda, together with what will decide its fate. */
final class DefaultAfterResponse implements AfterResponse {

    private final CurrentExchange currentExchange;

    private final Transactions transactions;

    private final ContextCarriers carriers;

    private final AgendaRunner runner;

    DefaultAfterResponse(
            CurrentExchange currentExchange, Transactions transactions, ContextCarriers carriers, AgendaRunner runner) {
        this.currentExchange = currentExchange;
        this.transactions = transactions;
        this.carriers = carriers;
        this.runner = runner;
    }

    @Override
    public void run(Task task) {
        note(null, work(task));
    }

    @Override
    public void run(String name, Task task) {
        Assert.hasText(name, "'name' must not be empty");
        note(name, work(task));
    }

    @Override
    public void cancel(String name) {
        Assert.hasText(name, "'name' must not be empty");
        note(name, null);
    }

    @Override
    public void always(AfterResponseListener listener) {
        Assert.notNull(listener, "'listener' must not be null");
        Agenda agenda = runner.running() == null ? requestAgenda() : null;
        if (agenda == null) {
            throw new IllegalStateException("AfterResponse.always needs a current request, and this thread has none. "
                    + "Call it before handing work to another thread, or use AfterResponse.run.");
        }
        Task task = () -> listener.afterResponse(Objects.requireNonNull(agenda.outcome()));
        agenda.add(new Entry(null, work(task), Fate.ALWAYS));
        runner.offer(agenda);
    }

    private Work work(Task task) {
        Assert.notNull(task, "'task' must not be null");
        return new Work(task, carriers.captureAll());
    }

    /** This and {@link #fateWithoutTransaction} are the table "Which tasks run" of the manual. */
    @SuppressWarnings("ReferenceEquality")
    private void note(@Nullable String name, @Nullable Work work) {
        Agenda running = runner.running();
        Agenda own = running != null ? running : requestAgenda();
        Agenda agenda = own != null ? own : Agenda.outsideRequest();
        Transactions.Open transaction = transactions.open(agenda, runner::offer);
        // A transaction that belongs to another agenda was there before the request, as a test's is under MockMvc.
        if (transaction != null && (own == null || transaction.agenda() == own)) {
            transaction.add(new Entry(name, work, Fate.IN_TRANSACTION));
            return;
        }
        boolean inRequest = running == null && own != null;
        agenda.add(new Entry(name, work, fateWithoutTransaction(inRequest, work == null)));
        runner.offer(agenda);
    }

    private Fate fateWithoutTransaction(boolean inRequest, boolean cancellation) {
        if (transactions.committed()) {
            return Fate.COMMITTED;
        }
        // In another task, or outside a request, there is no verdict to wait for.
        if (!inRequest) {
            return Fate.ALWAYS;
        }
        // The task that it cancels may be one that outlasts a failure.
        if (cancellation) {
            return Fate.ALWAYS;
        }
        return Fate.ON_SUCCESS;
    }

    private @Nullable Agenda requestAgenda() {
        Exchange exchange = currentExchange.get();
        return exchange != null ? exchange.state(Agenda.class, Agenda::new) : null;
    }
}
