package dev.bookend.benchmark.shop;

/** Sends a receipt once the current transaction has committed. */
interface Receipts {

    void sendLater(long purchase);

    /** Called when the load has ended, so that no task has to wait for a poll. */
    default void hurry() {}
}
