package dev.bookend.test;

import dev.bookend.inbox.Inbox;
import dev.bookend.inbox.internal.MessageKey;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * An {@link Inbox} in memory. A test's slice has one as its bean. It needs no transaction, but like the real one
 * it forgets a message whose transaction has rolled back. A duplicate does not wait for the first delivery.
 */
public final class FakeInbox extends Fake implements Inbox {

    private final Map<MessageKey, EnclosingTransaction> recorded = new LinkedHashMap<>();

    /** Creates one that has recorded nothing. */
    public FakeInbox() {}

    @Override
    public synchronized boolean firstDelivery(String source, String messageId) {
        MessageKey key = new MessageKey(source, messageId);
        forgetRolledBack();
        return recorded.putIfAbsent(key, EnclosingTransaction.ofThisWrite("firstDelivery")) == null;
    }

    /** Returns the ids that are recorded for this source, in the order of their first deliveries. */
    public synchronized List<String> recorded(String source) {
        forgetRolledBack();
        return recorded.keySet().stream()
                .filter(key -> key.source().equals(source))
                .map(MessageKey::messageId)
                .toList();
    }

    private void forgetRolledBack() {
        recorded.values().removeIf(EnclosingTransaction::rolledBack);
    }

    @Override
    synchronized void reset() {
        recorded.clear();
    }
}
