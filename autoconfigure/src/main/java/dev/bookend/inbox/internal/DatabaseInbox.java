package dev.bookend.inbox.internal;

import dev.bookend.inbox.Inbox;
import dev.bookend.internal.jdbc.Database;
import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Objects;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.jdbc.core.JdbcTemplate;

/** Writes each record on the connection of the caller's transaction, and so beside the data of the caller's tenant. */
public final class DatabaseInbox implements Inbox, SmartInitializingSingleton {

    private final DataSource dataSource;

    private final JdbcTemplate jdbc;

    private final ExpiringTable tables;

    private final CurrentTransaction transaction;

    private final InboxMeters meters;

    public DatabaseInbox(DataSource dataSource, ExpiringTable tables, CurrentTransaction transaction, Meters meters) {
        this.dataSource = new Database(dataSource).dataSource();
        this.jdbc = new JdbcTemplate(this.dataSource);
        this.tables = tables;
        this.transaction = transaction;
        this.meters = new InboxMeters(meters, transaction);
    }

    /** Waits for all beans, since finding the tenants takes JPA's factory, which may itself depend on the inbox. */
    @Override
    public void afterSingletonsInstantiated() {
        tables.expect(dataSource);
    }

    @Override
    public boolean firstDelivery(String source, String messageId) {
        MessageKey key = new MessageKey(source, messageId);
        String problem = problemOfTransaction();
        if (problem != null) {
            throw new IllegalStateException("The inbox cannot record a message, since " + problem);
        }
        InboxTable table = Objects.requireNonNull(jdbc.execute(this::tableOf));
        boolean first = table.add(key.hash(), tables.nowMillis());
        if (first) {
            meters.first(source);
        } else {
            meters.duplicate(source);
        }
        return first;
    }

    private InboxTable tableOf(Connection connection) throws SQLException {
        tables.require(dataSource, connection);
        return new InboxTable(jdbc, Dialect.of(connection.getMetaData()));
    }

    private @Nullable String problemOfTransaction() {
        CurrentTransaction.State state = transaction.state();
        if (state.completed()) {
            return "the current transaction has already ended. Call firstDelivery before the commit, or in a method"
                    + " with @Transactional(propagation = REQUIRES_NEW).";
        }
        if (transaction.readOnly()) {
            return "the current transaction is read-only. Call firstDelivery in one that writes.";
        }
        if (state == CurrentTransaction.State.NONE) {
            // Spring's flags are silent about the transaction of a manager that has synchronization switched off.
            return Database.hasTransaction(dataSource)
                    ? null
                    : "there is no transaction. Put @RequestTransaction on the handler, or @Transactional on the method"
                            + " that both calls firstDelivery and acts on the message.";
        }
        return transaction.belongsTo(dataSource, Database::hasTransaction)
                ? null
                : "the current transaction is not one of the primary DataSource, which holds the inbox. Call"
                        + " firstDelivery in a transaction of that DataSource whose manager is a bean.";
    }
}
