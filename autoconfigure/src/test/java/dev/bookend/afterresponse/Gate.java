package dev.bookend.afterresponse;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Holds threads until a test opens it, which it also does by closing it. */
public final class Gate implements AutoCloseable {

    private final CompletableFuture<Void> opened = new CompletableFuture<>();

    /** Waits until the gate is open or the thread is interrupted. */
    public void pass() throws Exception {
        opened.get(60, TimeUnit.SECONDS);
    }

    /** Waits until the gate is open, as code does that ignores its request's time-out. */
    public void passUninterruptibly() {
        opened.join();
    }

    public void open() {
        opened.complete(null);
    }

    @Override
    public void close() {
        open();
    }
}
