package dev.bookend.idempotency;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * The keys that requests of this process are working on. Only the holder of a claim goes to the database, so however
 * many copies of a request come at once, they use one connection between them.
 */
final class LocalClaims {

    private final Map<String, Claim> claims = new ConcurrentHashMap<>();

    /**
     * Returns {@code null} if another request has the key. Even without {@code outwait}, it waits for one that is only
     * looking the key up, since that may turn out to be a repeat as well.
     */
    @Nullable
    Claim acquire(String id, boolean outwait, WaitLimit limit) {
        Claim claim = new Claim(id);
        for (Claim other = claims.putIfAbsent(id, claim); other != null; other = claims.putIfAbsent(id, claim)) {
            limit.await(outwait ? other.released : other.decided);
            if (other.released.getCount() > 0) {
                return null;
            }
        }
        return claim;
    }

    /** One request's hold on a key. */
    final class Claim {

        private final String id;

        private final CountDownLatch decided = new CountDownLatch(1);

        private final CountDownLatch released = new CountDownLatch(1);

        private Claim(String id) {
            this.id = id;
        }

        /** The key is new, and the handler is going to run. */
        void running() {
            decided.countDown();
        }

        void release() {
            claims.remove(id, this);
            released.countDown();
            decided.countDown();
        }
    }
}
