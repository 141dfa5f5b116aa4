package dev.bookend.idempotency;

import dev.bookend.lifecycle.internal.SetupException;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.util.HexFormat;

/**
 * What differs between databases: above all, how to insert a key without waiting for a transaction that has inserted
 * it too. A plain INSERT would keep its connection until that one ends.
 */
enum KeyDialect {

    /** It does wait, but as a rule only one process uses it, and there {@link LocalClaims} comes first. */
    H2("h2", "insert into %s values (?, ?, ?, ?, ?, ?)"),

    /** Even ON CONFLICT waits for an open transaction, so a lock that can be tried goes first. */
    POSTGRESQL(
            "postgresql",
            "insert into %s select ?, ?, ?, ?, ?, ? where pg_try_advisory_xact_lock(?) on conflict (id) do nothing"),

    MARIADB("mysql", "set statement innodb_lock_wait_timeout = 0 for insert ignore into %s values (?, ?, ?, ?, ?, ?)"),

    /** It has no lock wait for one statement, so the statement gets the shortest time-out that there is. */
    MYSQL("mysql", "insert ignore into %s values (?, ?, ?, ?, ?, ?)");

    static final String SCRIPTS = "dev/bookend/idempotency/schema-*.sql";

    private static final int INNODB_LOCK_WAIT_TIMEOUT = 1205;

    private final String script;

    private final String insert;

    KeyDialect(String script, String insert) {
        this.script = SCRIPTS.replace("*", script);
        this.insert = insert.replace("%s", KeyTable.NAME + " (" + KeyTable.KEY_COLUMNS + ")");
    }

    static KeyDialect of(DatabaseMetaData database) throws SQLException {
        String product = database.getDatabaseProductName();
        return switch (product) {
            case "H2" -> H2;
            case "PostgreSQL" -> POSTGRESQL;
            case "MariaDB" -> MARIADB;
            case "MySQL" -> database.getDatabaseProductVersion().contains("MariaDB") ? MARIADB : MYSQL;
            default ->
                throw new SetupException(
                        "Idempotency keys can be stored in H2, PostgreSQL, MySQL and MariaDB, but not in " + product
                                + ".",
                        "Use one of those, or set bookend.idempotency.enabled to false.");
        };
    }

    String script() {
        return script;
    }

    /** Its parameters are the {@link KeyTable#KEY_COLUMNS}, and then those of {@link #prepareInsert}. */
    String insert() {
        return insert;
    }

    void prepareInsert(PreparedStatement statement, String id) throws SQLException {
        if (this == POSTGRESQL) {
            statement.setLong(7, HexFormat.fromHexDigitsToLong(id, 0, 16));
        } else if (this == MYSQL) {
            statement.setQueryTimeout(1);
        }
    }

    /** Whether the INSERT has failed because another transaction has the key. */
    static boolean isConflict(SQLException failure) {
        // A duplicate in H2; and a deadlock, or in PostgreSQL a row that is newer than the transaction's snapshot.
        return "23505".equals(failure.getSQLState())
                || "40001".equals(failure.getSQLState())
                || failure.getErrorCode() == INNODB_LOCK_WAIT_TIMEOUT
                || failure instanceof SQLTimeoutException;
    }
}
