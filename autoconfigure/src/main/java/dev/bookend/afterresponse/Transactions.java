package dev.bookend.afterresponse;

import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The current thread's transaction. The defaults describe an application without spring-tx, which never has one. */
interface Transactions {

    Transactions NONE = new Transactions() {};

    /** Whether the thread has a transaction, and so probably a connection. That lasts until its callbacks are over. */
    default boolean active() {
        return false;
    }

    /** Whether the thread is in the callbacks of a transaction that has committed. */
    default boolean committed() {
        return false;
    }

    /**
     * Returns the open transaction, if there is one. A transaction belongs to the first agenda that asks for it.
     *
     * @param whenOver is given that agenda once the fate of its entries is decided
     */
    default @Nullable Open open(Agenda agenda, Consumer<Agenda> whenOver) {
        return null;
    }

    /** Runs work out of sight of a transaction that has ended, but is still bound to the thread. */
    default void clearOfCompleted(Runnable work) {
        work.run();
    }

    /** A transaction that decides the fate of an agenda's entries. */
    interface Open {

        Agenda agenda();

        void add(Entry entry);
    }
}
