package dev.bookend.lifecycle.internal;

/** Carries another thread's stack to the log. It is never thrown. */
public final class StillRunning extends Exception {

    /** Takes the stack of a thread that is running the owner, such as "request". */
    public StillRunning(String owner, Thread thread) {
        super("The " + owner + "'s thread is " + thread.getState() + " here");
        setStackTrace(thread.getStackTrace());
    }
}
