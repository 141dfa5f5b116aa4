package dev.bookend.idempotency;

import dev.bookend.idempotency.IdempotencyProperties.InitializeSchema;
import dev.bookend.lifecycle.internal.SetupException;
import java.util.List;
import java.util.Objects;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.core.io.ClassPathResource;
import org.springframework.dao.DataAccessException;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.init.ResourceDatabasePopulator;
import org.springframework.jdbc.datasource.init.ScriptException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionTemplate;

/** The upkeep of the table in one database, on connections of its own: that it is there, and that old keys go. */
final class KeyDatabase {

    static final int PURGE_BATCH = 200;

    private final DataSource dataSource;

    private final JdbcTemplate jdbc;

    private final TransactionTemplate transaction;

    KeyDatabase(DataSource target) {
        // Under another identity, Spring finds no connection that the thread has already.
        this.dataSource = new DelegatingDataSource(target);
        this.jdbc = new JdbcTemplate(dataSource);
        DataSourceTransactionManager manager = new DataSourceTransactionManager(dataSource);
        manager.setTransactionSynchronization(DataSourceTransactionManager.SYNCHRONIZATION_NEVER);
        this.transaction = new TransactionTemplate(manager);
        // Any stricter, and InnoDB would lock the gaps into which requests insert their keys.
        transaction.setIsolationLevel(TransactionDefinition.ISOLATION_READ_COMMITTED);
    }

    /** Creates the table if it is missing and that is allowed, and otherwise says what to do. */
    KeyDialect prepare(InitializeSchema mode) {
        ConnectionCallback<Product> identify = connection -> new Product(
                KeyDialect.of(connection.getMetaData()),
                connection.getMetaData().getURL());
        Product product = Objects.requireNonNull(transaction.execute(status -> jdbc.execute(identify)));
        KeyDialect dialect = product.dialect();
        DataAccessException missing = probe();
        if (missing != null
                && (mode == InitializeSchema.ALWAYS || (mode == InitializeSchema.EMBEDDED && product.inMemory()))) {
            missing = create(dialect);
        }
        if (missing != null) {
            throw new SetupException(
                    "Idempotency keys cannot use their table " + KeyTable.NAME + ": "
                            + missing.getMostSpecificCause().getMessage(),
                    "Add " + dialect.script() + " from Bookend's jar to your migrations"
                            + (mode == InitializeSchema.ALWAYS
                                    ? "."
                                    : ", or set bookend.idempotency.initialize-schema to 'always'."),
                    missing);
        }
        return dialect;
    }

    /** Returns why the table is still not there. */
    private @Nullable DataAccessException create(KeyDialect dialect) {
        try {
            new ResourceDatabasePopulator(
                            new ClassPathResource(dialect.script(), getClass().getClassLoader()))
                    .execute(dataSource);
            return probe();
        } catch (ScriptException ex) {
            // Another node may have been a moment quicker.
            return probe() != null ? ex : null;
        }
    }

    private @Nullable DataAccessException probe() {
        String columns = KeyTable.KEY_COLUMNS + ", " + KeyTable.RESPONSE_COLUMNS;
        try {
            transaction.execute(
                    status -> jdbc.queryForList("select " + columns + " from " + KeyTable.NAME + " where 1 = 0"));
            return null;
        } catch (DataAccessException ex) {
            return ex;
        }
    }

    /**
     * Deletes one batch of the keys from before that time, and returns whether there may be more. Each node locks its
     * rows one by one and in the same order, so nodes that purge at once cannot deadlock.
     */
    boolean purgeBatch(long beforeMillis) {
        return Boolean.TRUE.equals(transaction.execute(status -> {
            List<Object[]> rows = jdbc
                    .queryForList(
                            "select id from " + KeyTable.NAME + " where created_at < ? order by created_at limit "
                                    + PURGE_BATCH,
                            String.class,
                            beforeMillis)
                    .stream()
                    .sorted()
                    .map(id -> new Object[] {id, beforeMillis})
                    .toList();
            // Another node may have purged a key since, and a new request have taken it.
            jdbc.batchUpdate("delete from " + KeyTable.NAME + " where id = ? and created_at < ?", rows);
            return rows.size() == PURGE_BATCH;
        }));
    }

    private record Product(KeyDialect dialect, String url) {

        boolean inMemory() {
            return dialect == KeyDialect.H2 && url.contains(":mem");
        }
    }
}
