package dev.bookend.benchmark.soak.app;

/** What the application counts for each request. A request's counts share one {@code int}, four bits each. */
public enum Event {
    BEFORE_RESPONSE,
    TEARDOWN,
    SUCCESS,
    CALLBACK,
    LISTENER,
    ROW;

    @SuppressWarnings("EnumOrdinal") // Both sides run the same class file.
    private final int shift = 4 * ordinal();

    int one() {
        return 1 << shift;
    }

    /** How often it happened to the request with these counts. */
    public int in(int counts) {
        return counts >>> shift & 0xf;
    }
}
