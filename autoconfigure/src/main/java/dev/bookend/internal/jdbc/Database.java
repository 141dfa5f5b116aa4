package dev.bookend.internal.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.util.Objects;
import java.util.function.Function;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.jdbc.core.ConnectionCallback;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.core.PreparedStatementCallback;
import org.springframework.jdbc.core.PreparedStatementSetter;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DelegatingDataSource;
import org.springframework.jdbc.datasource.TransactionAwareDataSourceProxy;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.function.SingletonSupplier;

/** A database as Bookend's own upkeep reaches it: on connections that no transaction of the application has. */
public final class Database {

    private final DataSource dataSource;

    private final JdbcTemplate jdbc;

    private final TransactionTemplate transaction;

    private final SingletonSupplier<Product> product = SingletonSupplier.of(this::identify);

    public Database(DataSource source) {
        DataSource target =
                source instanceof TransactionAwareDataSourceProxy proxy ? proxy.getTargetDataSource() : null;
        this.dataSource = target != null ? target : source;
        // Spring finds a thread's connection by its DataSource, so under another identity it finds none.
        DataSource alias = new DelegatingDataSource(dataSource);
        DataSourceTransactionManager manager = new DataSourceTransactionManager(alias);
        manager.setTransactionSynchronization(DataSourceTransactionManager.SYNCHRONIZATION_NEVER);
        this.jdbc = new JdbcTemplate(alias);
        this.transaction = new TransactionTemplate(manager);
    }

    /** The data source to which transaction managers bind their connection: that behind a transaction-aware proxy. */
    public DataSource dataSource() {
        return dataSource;
    }

    /** Identifies the database. The first call takes a connection, so make it before holding one. */
    public Dialect dialect() {
        return product.obtain().dialect();
    }

    /** Runs statements in a transaction of their own and commits them, even if the pool has auto-commit off. */
    @SuppressWarnings("NullAway") // Without JSpecify mode it cannot see that the result is as nullable as the work's.
    public <T extends @Nullable Object> T separately(Function<JdbcTemplate, T> work) {
        return transaction.execute(status -> work.apply(jdbc));
    }

    /** Runs one statement and commits it. With auto-commit on, that spares the round trip for a COMMIT. */
    public <T> T single(String sql, PreparedStatementSetter parameters, PreparedStatementCallback<T> execution) {
        PreparedStatementCallback<T> committing = statement -> {
            parameters.setValues(statement);
            T result = execution.doInPreparedStatement(statement);
            if (!statement.getConnection().getAutoCommit()) {
                statement.getConnection().commit();
            }
            return result;
        };
        return Objects.requireNonNull(jdbc.execute(sql, committing));
    }

    /**
     * Runs statements {@link #separately}, at READ COMMITTED whatever the pool's level. At a stricter one, InnoDB would
     * lock the gaps into which the application inserts, and PostgreSQL would fail a statement that meets a newer row.
     */
    public <T extends @Nullable Object> T readingCommitted(Function<JdbcTemplate, T> work) {
        boolean settable = dialect() == Dialect.POSTGRESQL || dialect().isInnoDb();
        return separately(own -> {
            if (settable) {
                // JDBC's setter changes the session, which behind PgBouncer goes on to serve other clients.
                own.execute("set transaction isolation level read committed");
            }
            return work.apply(own);
        });
    }

    /** Whether this is a {@code DataSource} of which a JDBC transaction manager has a transaction on this thread. */
    public static boolean hasTransaction(Object resource) {
        return resource instanceof DataSource source && new TransactionProbe(source).hasTransaction();
    }

    /** The name that the driver gives the database, for messages. */
    String productName() {
        return product.obtain().name();
    }

    boolean isInMemory() {
        return product.obtain().inMemory();
    }

    private Product identify() {
        ConnectionCallback<Product> ask = Product::of;
        return separately(own -> Objects.requireNonNull(own.execute(ask)));
    }

    /** Only a manager can tell a connection that has a transaction from one that is merely bound to the thread. */
    @SuppressWarnings("serial")
    private static final class TransactionProbe extends DataSourceTransactionManager {

        TransactionProbe(DataSource dataSource) {
            super(dataSource);
        }

        boolean hasTransaction() {
            return isExistingTransaction(doGetTransaction());
        }
    }

    private record Product(String name, Dialect dialect, boolean inMemory) {

        static Product of(Connection connection) throws SQLException {
            DatabaseMetaData metadata = connection.getMetaData();
            Dialect dialect = Dialect.of(metadata);
            return new Product(
                    metadata.getDatabaseProductName(),
                    dialect,
                    dialect == Dialect.H2 && metadata.getURL().contains(":mem"));
        }
    }
}
