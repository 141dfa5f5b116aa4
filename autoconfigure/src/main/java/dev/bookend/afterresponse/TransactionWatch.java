package dev.bookend.afterresponse;

import dev.bookend.afterresponse.Entry.Fate;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.support.TransactionSynchronization;

/** Passes the end of one transaction, and of its savepoints, on to the entries that were made in it. */
final class TransactionWatch implements TransactionSynchronization, Transactions.Open {

    private static final Logger logger = LoggerFactory.getLogger(TransactionWatch.class);

    private final Agenda agenda;

    private final Consumer<Agenda> whenOver;

    private final List<Entry> entries = new ArrayList<>();

    /** How many entries there were at each savepoint. One that is missing came before them all. */
    private final IdentityHashMap<Object, Integer> savepoints = new IdentityHashMap<>(2);

    TransactionWatch(Agenda agenda, Consumer<Agenda> whenOver) {
        this.agenda = agenda;
        this.whenOver = whenOver;
    }

    @Override
    public Agenda agenda() {
        return agenda;
    }

    @Override
    public void add(Entry entry) {
        entries.add(entry);
        agenda.add(entry);
    }

    @Override
    public void savepoint(Object savepoint) {
        savepoints.put(savepoint, entries.size());
    }

    @Override
    public void savepointRollback(Object savepoint) {
        agenda.decide(entries.subList(savepoints.getOrDefault(savepoint, 0), entries.size()), Fate.DROPPED);
    }

    // Not afterCommit, which is skipped when an earlier callback throws, and when this watch was made in one.
    @Override
    public void afterCompletion(int status) {
        if (status == STATUS_UNKNOWN && !entries.isEmpty()) {
            logger.warn("It is not known whether a transaction committed, so its after-response tasks are skipped");
        }
        agenda.decide(entries, status == STATUS_COMMITTED ? Fate.COMMITTED : Fate.DROPPED);
        whenOver.accept(agenda);
    }
}
