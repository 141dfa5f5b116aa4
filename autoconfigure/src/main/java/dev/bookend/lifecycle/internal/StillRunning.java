package dev.bookend.lifecycle.internal;

/** Carries another thread's stack to the log. It is never thrown. */
public final class StillRunning extends Exception {

    public StillRunning(Thread thread) {
        super("Thread " + thread.getName() + " is " + thread.getState() + " here");
        setStackTrace(thread.getStackTrace());
    }
}
