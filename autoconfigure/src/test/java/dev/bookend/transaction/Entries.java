package dev.bookend.transaction;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.concurrent.atomic.AtomicLong;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;

/** A service that writes with JPA where the application has it, and otherwise with JDBC. */
class Entries {

    private static final AtomicLong IDS = new AtomicLong(1_000_000);

    private final JdbcTemplate jdbc;

    private final EntityManager entities;

    private final Writer writer;

    Entries(JdbcTemplate jdbc, ObjectProvider<EntityManagerFactory> factory, ObjectProvider<Writer> writer) {
        this.jdbc = jdbc;
        this.writer = writer.getIfAvailable();
        this.entities = factory.stream()
                .map(SharedEntityManagerCreator::createSharedEntityManager)
                .findAny()
                .orElse(null);
    }

    @Transactional
    public void save(String name) {
        saveWithoutTransactional(name);
    }

    public void saveWithoutTransactional(String name) {
        if (entities != null) {
            entities.persist(new Entry(name));
        } else if (writer != null) {
            writer.write(IDS.incrementAndGet(), name);
        } else {
            insert(name);
        }
    }

    public void insert(String name) {
        jdbc.update("insert into entry (id, name, version) values (?, ?, 0)", IDS.incrementAndGet(), name);
    }

    @Transactional(readOnly = true)
    public Entry find(String name) {
        return entities.createQuery("from Entry where name = ?1", Entry.class)
                .setParameter(1, name)
                .getSingleResult();
    }

    @Transactional
    public void merge(Entry entry) {
        entities.merge(entry);
    }

    @Transactional
    public void flush() {
        entities.flush();
    }

    @Transactional
    public void fail() {
        throw new IllegalStateException("inner");
    }

    @Transactional
    public void within(Runnable work) {
        work.run();
    }

    @Transactional(timeout = 1)
    public void quickly(Runnable work) {
        work.run();
    }

    @Transactional(noRollbackFor = IllegalStateException.class)
    public void saveAndThrow(String name) {
        saveWithoutTransactional(name);
        throw new IllegalStateException("kept");
    }

    @Transactional(propagation = Propagation.REQUIRES_NEW)
    public void apart(Runnable work) {
        work.run();
    }

    @Transactional(readOnly = true)
    public void reading(Runnable work) {
        work.run();
    }

    @Transactional(propagation = Propagation.SUPPORTS)
    public void supporting(Runnable work) {
        work.run();
    }

    @Transactional(propagation = Propagation.NESTED)
    public void nested(Runnable work) {
        work.run();
    }

    @Transactional(propagation = Propagation.NEVER)
    public void never(Runnable work) {
        work.run();
    }

    @Transactional(isolation = Isolation.SERIALIZABLE)
    public void serializably(String name) {
        saveWithoutTransactional(name);
    }

    @Transactional(isolation = Isolation.READ_COMMITTED)
    public void readCommitted(String name) {
        saveWithoutTransactional(name);
    }

    /** A bean that takes the place of plain JDBC. */
    interface Writer {

        void write(long id, String name);
    }
}
