package dev.bookend.test;

import dev.bookend.idempotency.Idempotency;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** An {@link Idempotency} whose key the test chooses. It stores nothing, and so replays nothing. */
public final class FakeIdempotency extends Fake implements Idempotency {

    private final AtomicInteger formKeys = new AtomicInteger();

    private final @Nullable String key;

    /** Creates one for a request without a key. */
    public FakeIdempotency() {
        this.key = null;
    }

    /** Creates one for a request with this key. */
    public FakeIdempotency(String key) {
        this.key = key;
    }

    @Override
    public @Nullable String key() {
        return key;
    }

    /** Returns {@code form-key-1}, {@code form-key-2} and so on. */
    @Override
    public String newFormKey() {
        return "form-key-" + formKeys.incrementAndGet();
    }

    @Override
    void reset() {
        formKeys.set(0);
    }
}
