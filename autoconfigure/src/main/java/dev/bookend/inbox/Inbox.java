package dev.bookend.inbox;

/**
 * Remembers which messages have taken effect, in the same transaction as their effect. Inject it; do not implement it.
 *
 * <pre>{@code
 * if (inbox.firstDelivery("payments", event.id())) {
 *     orders.markPaid(event.orderId());
 * }
 * }</pre>
 */
public interface Inbox {

    /**
     * Records the message in the current transaction, so that a rollback forgets it. If another open transaction has
     * recorded the same message, this waits for that one to end.
     *
     * @param source whose ids these are, such as {@code payments}. Each consumer of one message needs its own source.
     * @param messageId the id that is the same in each delivery of the message. It is compared exactly.
     * @return {@code false} if a committed transaction, or this one, has recorded the message before
     * @throws IllegalArgumentException if the source or the id is {@code null}, blank or not valid Unicode
     * @throws IllegalStateException if the inbox is off, or the current transaction is missing, read-only or not one of
     *     the primary {@code DataSource}
     * @throws org.springframework.dao.PessimisticLockingFailureException if the call has collided with another
     *     delivery. Let the transaction roll back, and try again in a new one.
     */
    boolean firstDelivery(String source, String messageId);
}
