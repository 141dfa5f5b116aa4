package dev.bookend.demo.backstage;

/** A stretch of a request's life, between two readings of {@link System#nanoTime()}. */
record Step(Kind kind, State state, long start, long end) {

    static Step startingNow(Kind kind) {
        return new Step(kind, State.RUNNING, System.nanoTime(), 0);
    }

    boolean running() {
        return state == State.RUNNING;
    }

    long endOr(long now) {
        return running() ? now : end;
    }

    Step endedAt(long now, boolean succeeded) {
        return new Step(kind, succeeded ? State.DONE : State.FAILED, start, now);
    }

    enum Kind {
        HANDLER("Handler"),
        COMMIT("Commit"),
        ROLLBACK("Rollback"),
        REPLAY("Replay"),
        RESPONSE("Response"),
        RECOUNT("Recount seats"),
        MAIL("Mail ticket"),
        WEBHOOK("Take payment"),
        DUPLICATE("Skip duplicate");

        private final String label;

        Kind(String label) {
            this.label = label;
        }

        String label() {
            return label;
        }
    }

    enum State {
        RUNNING,
        DONE,
        FAILED
    }
}
