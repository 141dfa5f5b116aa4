package dev.bookend.afterresponse;

import dev.bookend.support.Wait;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Holds threads until a test opens it, which it also does by closing it. */
public final class Gate implements AutoCloseable {

    private final CompletableFuture<Void> opened = new CompletableFuture<>();

    private volatile boolean reached;

    /** Waits until the gate is open or the thread is interrupted. */
    public void pass() throws Exception {
        reached = true;
        opened.get(60, TimeUnit.SECONDS);
    }

    /** Waits until the gate is open, as code does that ignores its request's time-out. */
    public void passUninterruptibly() {
        reached = true;
        opened.join();
    }

    /** Waits until a thread has come to the gate. */
    public void awaitArrival() {
        Wait.until("a thread at the gate", () -> reached);
    }

    public void open() {
        opened.complete(null);
    }

    @Override
    public void close() {
        open();
    }
}
