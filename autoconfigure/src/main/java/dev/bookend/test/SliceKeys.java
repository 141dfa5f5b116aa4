package dev.bookend.test;

import dev.bookend.idempotency.internal.UsedKeys;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The idempotency keys that a test without a database has used. */
final class SliceKeys extends Fake implements UsedKeys {

    private final Set<String> ids = ConcurrentHashMap.newKeySet();

    @Override
    public boolean contains(String id) {
        return ids.contains(id);
    }

    @Override
    public void add(String id) {
        ids.add(id);
    }

    @Override
    void reset() {
        ids.clear();
    }
}
