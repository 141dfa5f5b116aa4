package dev.bookend.lifecycle.internal;

import org.jspecify.annotations.Nullable;

/** Stops start-up with a failure analysis: what is wrong, and what to do about it. */
public final class SetupException extends IllegalStateException {

    private final String problem;

    private final String remedy;

    public SetupException(String problem, String remedy) {
        this(problem, remedy, null);
    }

    public SetupException(String problem, String remedy, @Nullable Throwable cause) {
        super(problem + " " + remedy, cause);
        this.problem = problem;
        this.remedy = remedy;
    }

    public String problem() {
        return problem;
    }

    public String remedy() {
        return remedy;
    }
}
