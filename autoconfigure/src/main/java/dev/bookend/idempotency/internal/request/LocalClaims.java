package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.internal.store.WaitLimit;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * The keys that requests of this process are working on. Only the holder of a claim goes to the database, so however
 * many copies of a request come at once, they use one connection between them. Requests get their turn in the order in
 * which they came, so that of a form's submissions the last is also stored last.
 */
final class LocalClaims {

    /** The last claim in each key's queue. */
    private final Map<String, Claim> claims = new ConcurrentHashMap<>();

    /**
     * Returns {@code null} if another request has the key. With {@code outwait}, it first waits for that request to
     * end. It always waits for a request that is sending its answer, and for one that is only looking the key up and
     * may turn out to be a repeat as well.
     */
    @Nullable
    Claim acquire(String id, boolean outwait, WaitLimit limit) {
        Claim claim = new Claim(id);
        claims.compute(id, (unused, last) -> {
            claim.ahead = last;
            return claim;
        });
        for (Claim other = claim.nextAhead(); other != null; other = claim.nextAhead()) {
            limit.await(other.decided);
            if (outwait || other.answering) {
                limit.await(other.released);
            }
            if (!other.isReleased()) {
                claim.release();
                return null;
            }
        }
        return claim;
    }

    /** One request's hold on a key, or its place in the queue. */
    final class Claim {

        private final String id;

        private final CountDownLatch decided = new CountDownLatch(1);

        private final CountDownLatch released = new CountDownLatch(1);

        private volatile @Nullable Claim ahead;

        private volatile boolean answering;

        private Claim(String id) {
            this.id = id;
        }

        /** Tells those who wait that the key is new, and that the handler is going to run. */
        void running() {
            decided.countDown();
        }

        /**
         * Has repeats wait from now on, since a client that has its answer must not be told that its
         * request is still running.
         */
        void answering() {
            answering = true;
        }

        void release() {
            released.countDown();
            decided.countDown();
            claims.computeIfPresent(id, (unused, last) -> last.isReleased() ? last.nextAhead() : last);
        }

        private boolean isReleased() {
            return released.getCount() == 0;
        }

        /** Returns the nearest live claim ahead of this one, and drops the links to those that are over. */
        private @Nullable Claim nextAhead() {
            Claim next = ahead;
            while (next != null && next.isReleased()) {
                next = next.ahead;
            }
            ahead = next;
            return next;
        }
    }
}
