package dev.bookend.test;

import dev.bookend.afterresponse.AfterResponse;
import dev.bookend.afterresponse.AfterResponseListener;
import dev.bookend.lifecycle.RequestOutcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** An {@link AfterResponse} that keeps its work until the test runs it. It is for one thread. */
public final class RecordingAfterResponse implements AfterResponse {

    private final List<Entry> entries = new ArrayList<>();

    /** Creates one that has no work. */
    public RecordingAfterResponse() {}

    @Override
    public void run(Task task) {
        entries.add(new Entry(null, false, outcome -> task.run()));
    }

    @Override
    public void run(String name, Task task) {
        cancel(name);
        entries.add(new Entry(name, false, outcome -> task.run()));
    }

    @Override
    public void cancel(String name) {
        entries.removeIf(entry -> name.equals(entry.name()));
    }

    @Override
    public void always(AfterResponseListener listener) {
        entries.add(new Entry(null, true, listener));
    }

    /** Returns how many tasks and listeners are waiting. */
    public int pending() {
        return entries.size();
    }

    /** Returns the names of the waiting tasks that have one. */
    public List<String> names() {
        return entries.stream().map(Entry::name).filter(Objects::nonNull).toList();
    }

    /** Runs the work as after a request that succeeded. Unlike the real one, it lets an exception through. */
    public void runAll() throws Exception {
        runAll(FakeOutcome.succeeded("GET", "/", 200));
    }

    /** Runs the work that this outcome calls for, in order, including what that work registers, and drops the rest. */
    public void runAll(RequestOutcome outcome) throws Exception {
        entries.removeIf(entry -> !entry.always() && !outcome.succeeded());
        while (!entries.isEmpty()) {
            entries.remove(0).work().afterResponse(outcome);
        }
    }

    private record Entry(@Nullable String name, boolean always, AfterResponseListener work) {}
}
