package dev.bookend.durable;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A kind of task that does what the test says, and notes the payloads with which it was started. */
class Job implements DurableTask<String> {

    final List<String> started = new CopyOnWriteArrayList<>();

    volatile Script script = payload -> {};

    private final String name;

    Job(String name) {
        this.name = name;
    }

    interface Script {

        void run(String payload) throws Exception;
    }

    @Override
    public String name() {
        return name;
    }

    @Override
    public void run(String payload) throws Exception {
        started.add(payload);
        script.run(payload);
    }

    void reset() {
        started.clear();
        script = payload -> {};
    }
}
