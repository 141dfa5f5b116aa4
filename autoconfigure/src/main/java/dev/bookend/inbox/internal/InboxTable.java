package dev.bookend.inbox.internal;

import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.TableSchema;
import dev.bookend.transaction.internal.resource.SqlFailureClassifier;
import java.sql.SQLException;
import org.springframework.dao.CannotAcquireLockException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.dao.PessimisticLockingFailureException;
import org.springframework.jdbc.core.JdbcTemplate;

/** The statements on the inbox's table. They run in the thread's transaction, and a duplicate leaves that usable. */
public record InboxTable(JdbcTemplate jdbc, Dialect dialect) {

    public static final TableSchema SCHEMA =
            new TableSchema("inbox", "The inbox's records", "bookend_inbox", "id, version, created_at");

    private static final int VERSION = 1;

    private static final String INTO = " into bookend_inbox (id, version, created_at) values (?, ?, ?)";

    /** Returns whether the row is new. The primary key makes it wait for an open transaction that has the id. */
    boolean add(String id, long nowMillis) {
        try {
            if (insert(id, nowMillis)) {
                return true;
            }
            requireVisible(id);
            return false;
        } catch (DataAccessException ex) {
            // Each database and driver reports contention in its own way, and callers need one type to retry on.
            if (ex.getCause() instanceof SQLException cause && SqlFailureClassifier.isContention(cause)) {
                throw new CannotAcquireLockException(
                        "The inbox could not record a message, since another transaction was in the way. Roll back and"
                                + " try again",
                        cause);
            }
            throw ex;
        }
    }

    private boolean insert(String id, long nowMillis) {
        // An error would abort PostgreSQL's transaction, and MariaDB's driver would log a warning for each duplicate.
        String sql = switch (dialect) {
            case POSTGRESQL -> "insert" + INTO + " on conflict (id) do nothing";
            case MYSQL, MARIADB -> "insert ignore" + INTO;
            default -> "insert" + INTO;
        };
        try {
            return jdbc.update(sql, id, VERSION, nowMillis) == 1;
        } catch (DuplicateKeyException onH2) {
            return false;
        }
    }

    /**
     * Fails if the transaction reads from a snapshot that is older than the first delivery, since the caller would then
     * find none of that delivery's writes. PostgreSQL's insert fails by itself in that case. This also keeps a row that
     * INSERT IGNORE has dropped for another reason from passing for a duplicate.
     */
    private void requireVisible(String id) {
        if (dialect != Dialect.POSTGRESQL
                && jdbc.queryForList("select version from bookend_inbox where id = ?", id)
                        .isEmpty()) {
            throw new PessimisticLockingFailureException(
                    "Another transaction has recorded the message since this one began to read, so this one cannot see"
                            + " its effects. Roll back and try again");
        }
    }
}
