package dev.bookend.test;

import com.github.kagkarlsson.scheduler.task.Task;
import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An {@link AfterResponse} that keeps its work until the test runs it. Like the real one, it follows a transaction that
 * has committed or rolled back. It is for one thread.
 */
public final class RecordingAfterResponse extends Fake implements AfterResponse {

    private final List<Call> calls = new ArrayList<>();

    /** Creates one that has no work. */
    public RecordingAfterResponse() {}

    @Override
    public void run(Task task) {
        add(null, Condition.SUCCESS, outcome -> task.run());
    }

    @Override
    public void run(String name, Task task) {
        add(name, Condition.SUCCESS, outcome -> task.run());
    }

    @Override
    public void cancel(String name) {
        add(name, Condition.SUCCESS, null);
    }

    @Override
    public void onRollback(Task task) {
        add(null, Condition.FAILURE, outcome -> task.run());
    }

    @Override
    public void always(AfterResponseListener listener) {
        add(null, Condition.NONE, listener);
    }

    private void add(@Nullable String name, Condition condition, @Nullable AfterResponseListener work) {
        calls.add(new Call(name, condition, work, EnclosingTransaction.ofThisCall()));
    }

    /** Returns how many tasks and listeners are waiting. */
    public int pending() {
        return waiting().size();
    }

    /** Returns the names of the waiting tasks that have one. */
    public List<String> names() {
        return waiting().stream().map(Call::name).filter(Objects::nonNull).toList();
    }

    /** Runs the work as after a request that succeeded. Unlike the real one, it lets an exception through. */
    public void runAll() throws Exception {
        runAll(FakeOutcome.succeeded("GET", "/", 200));
    }

    /**
     * Runs the work that this outcome calls for, in order, including what that work registers, and drops the rest.
     * After a failure, that includes the tasks of {@link #onRollback}.
     */
    public void runAll(RequestOutcome outcome) throws Exception {
        calls.removeIf(call -> call.work() != null && !call.counts(outcome.succeeded()));
        for (List<Call> due = waiting(); !due.isEmpty(); due = waiting()) {
            calls.clear();
            calls.addAll(due.subList(1, due.size()));
            Objects.requireNonNull(due.get(0).work()).afterResponse(outcome);
            // A task has no request to fail, so only its own transaction could call for what it has registered.
            calls.subList(due.size() - 1, calls.size()).removeIf(call -> !call.counts(true));
        }
    }

    /** Returns the work that no transaction has ruled out, and that no later call has replaced or cancelled. */
    private List<Call> waiting() {
        List<Call> waiting = new ArrayList<>();
        for (Call call : calls) {
            if (call.counts(true) || call.counts(false)) {
                waiting.removeIf(
                        earlier -> earlier.name() != null && earlier.name().equals(call.name()));
                waiting.add(call);
            }
        }
        waiting.removeIf(call -> call.work() == null);
        return waiting;
    }

    @Override
    void reset() {
        calls.clear();
    }

    private enum Condition {
        SUCCESS,
        FAILURE,
        NONE
    }

    /** A call of the fake. One without work is a cancellation. */
    private record Call(
            @Nullable String name,
            Condition condition,
            @Nullable AfterResponseListener work,
            EnclosingTransaction transaction) {

        boolean counts(boolean requestSucceeded) {
            boolean succeeded = transaction.committed() || (requestSucceeded && !transaction.rolledBack());
            return condition == Condition.NONE || succeeded == (condition == Condition.SUCCESS);
        }
    }
}
