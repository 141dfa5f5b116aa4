package dev.bookend.transaction.internal.resource;

import dev.bookend.internal.jdbc.DataSourceProxy;
import dev.bookend.internal.jdbc.Dialect;
import dev.bookend.internal.jdbc.StatementKind;
import dev.bookend.internal.jdbc.WatchedConnection;
import java.lang.reflect.Method;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.DataAccessResourceFailureException;
import org.springframework.transaction.UnexpectedRollbackException;

/**
 * The connection of a request transaction. Every library ends here, so this is the one place that knows what the
 * transaction has done, whether it is still whole, and what became of its COMMIT. Nobody but its owner may end it.
 */
final class RequestConnection extends WatchedConnection {

    private static final Logger logger = LoggerFactory.getLogger(RequestConnection.class);

    /** The SQLSTATE of an invalid end of a transaction. */
    private static final String INVALID_END = "2D000";

    private final SharedTransaction transaction;
    private final DatabaseUse use;
    private final CaughtSqlErrors errors = new CaughtSqlErrors();

    /** The connection that we handed out, or {@code null} if the manager got one past our proxy, which is unwatched. */
    private final @Nullable LazyConnection lazy;

    private Stage stage = Stage.BEGINNING;
    private boolean inCall;

    /** Whether a statement has run since the last commit or rollback. */
    private boolean pending;

    /** Whether anybody has rolled back while the owner was ending the transaction. No commit may follow. */
    private boolean rolledBack;

    private @Nullable SQLException refusal;
    private CommitOutcome outcome = CommitOutcome.ROLLED_BACK;
    private @Nullable Integer isolationToRestore;

    private RequestConnection(Connection target, @Nullable LazyConnection lazy, SharedTransaction transaction) {
        super(target);
        this.lazy = lazy;
        this.transaction = transaction;
        this.use = transaction.use();
    }

    static RequestConnection lazy(DataSourceProxy.Source source, SharedTransaction transaction) throws SQLException {
        LazyConnection lazy = new LazyConnection(source);
        return new RequestConnection(lazy.proxy(), lazy, transaction);
    }

    static RequestConnection unwatched(Connection connection, SharedTransaction transaction) {
        return new RequestConnection(connection, null, transaction);
    }

    boolean watched() {
        return lazy != null;
    }

    boolean taken() {
        return lazy == null || lazy.taken() != null;
    }

    void take(boolean fully) {
        if (lazy != null && (fully || !taken())) {
            inCall = true;
            try {
                lazy.take(fully);
            } finally {
                inCall = false;
            }
        }
    }

    /** Makes later statements part of the transaction. Earlier ones, such as a tenant's schema, outlast it. */
    void begin() throws SQLException {
        if (lazy != null) {
            lazy.begin();
        }
    }

    /** Whether a connection that is being asked of a data source right now is the one behind this. */
    boolean inCall() {
        return inCall;
    }

    @Override
    protected Connection original() {
        Connection taken = lazy != null ? lazy.taken() : null;
        return taken != null ? taken : target;
    }

    /** Statements may run unseen from here on. Returns whether the database can be asked if one of them failed. */
    boolean loseSight() throws SQLException {
        use.loseSight();
        pending = true;
        return errors.expectUnseen(target);
    }

    @Override
    protected @Nullable Object execute(String sql, Statement statement, Method method, @Nullable Object[] arguments)
            throws Throwable {
        if (guarded()) {
            StatementKind kind = StatementKind.of(sql);
            if (kind == StatementKind.TRANSACTION_END) {
                throw refuse("A statement tried to end", "Leave that to the request");
            }
            if (commitsFirst(kind)) {
                throw refuse(
                        "On this database, a statement such as CREATE or TRUNCATE would commit",
                        "Run it with REQUIRES_NEW");
            }
            use.executing(sql, kind);
            pending = true;
            if (kind == StatementKind.WRITE
                    && method.getName().equals("executeQuery")
                    && statement.getFetchSize() != 0) {
                // Rows that are locked as they are fetched can meet a deadlock in the result set, which is not watched.
                loseSight();
            }
        }
        return watching(statement, method, arguments);
    }

    private boolean commitsFirst(StatementKind kind) throws SQLException {
        return switch (kind) {
            case DEFINITION -> target.getMetaData().dataDefinitionCausesTransactionCommit();
            case TEMPORARY_TABLE -> Dialect.of(target.getMetaData()) == Dialect.H2;
            default -> false;
        };
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // The receiver is either the connection or one of its statements.
    protected @Nullable Object call(Object receiver, Method method, @Nullable Object[] arguments) throws Throwable {
        String name = method.getName();
        if (name.equals("close") && receiver == target) {
            finish();
        } else if (stage == Stage.BEGINNING && name.endsWith("AutoCommit")) {
            // Each transaction manager begins by reading or setting auto-commit.
            begin();
        }
        if (!guarded()) {
            return watching(receiver, method, arguments);
        }
        switch (name) {
            case "createStatement", "prepareStatement", "prepareCall" -> {
                transaction.beforeStatement();
                if (stage == Stage.OPEN && transaction.stillBound()) {
                    transaction
                            .flushes()
                            .beforeStatement(name.equals("createStatement") ? null : (String) arguments[0]);
                }
            }
            case "commit" -> commit();
            case "rollback" -> {
                if (method.getParameterCount() == 0) {
                    rollback();
                }
            }
            case "setSavepoint" -> {
                transaction.beforeStatement();
                use.executing(name, StatementKind.READ);
            }
            case "setTransactionIsolation" -> {
                // H2 commits, and MySQL keeps the old level.
                if (use.hasRun(StatementKind.READ)) {
                    throw refuse(
                            "Code tried to change the isolation in the middle of",
                            "Put it on the handler's annotation");
                }
            }
            case "setAutoCommit" -> {
                if (Boolean.TRUE.equals(arguments[0])) {
                    throw refuseForeignEnd("switch on auto-commit in");
                }
            }
            default -> {}
        }
        return name.equals("commit") ? null : afterCall(method, watching(receiver, method, arguments));
    }

    private @Nullable Object afterCall(Method method, @Nullable Object result) throws SQLException {
        String name = method.getName();
        if (name.equals("unwrap") || name.equals("getTargetConnection")) {
            loseSight();
        } else if (name.endsWith("Savepoint") || (name.equals("rollback") && method.getParameterCount() > 0)) {
            errors.afterSavepointCall(name, target);
        } else if (name.equals("rollback")) {
            pending = false;
        }
        return result;
    }

    private @Nullable Object watching(Object receiver, Method method, @Nullable Object[] arguments) throws Throwable {
        boolean outer = inCall;
        inCall = true;
        try {
            return proceed(receiver, method, arguments);
        } catch (SQLException ex) {
            errors.add(ex);
            throw ex;
        } finally {
            inCall = outer;
        }
    }

    private boolean guarded() {
        return stage != Stage.BEGINNING && stage != Stage.OVER;
    }

    private void commit() throws SQLException {
        if (stage != Stage.COMMITTING) {
            throw refuseForeignEnd("commit");
        }
        outcome = CommitOutcome.UNKNOWN;
        try {
            target.commit();
        } catch (SQLException ex) {
            outcome = SqlFailureClassifier.leavesDoubt(ex) ? CommitOutcome.UNKNOWN : CommitOutcome.ROLLED_BACK;
            throw ex;
        }
        outcome = CommitOutcome.COMMITTED;
        pending = false;
        finish();
    }

    private void rollback() throws SQLException {
        if (stage == Stage.OPEN) {
            throw refuseForeignEnd("roll back");
        }
        rolledBack = true;
    }

    private SQLException refuseForeignEnd(String action) {
        return refuse(
                "Code with a transaction manager or connection of its own tried to " + action,
                "Have it use the request's transaction manager");
    }

    /** Makes a refusal, which also fails the commit, since a caller that catches it takes its writes for undone. */
    private SQLException refuse(String attempt, String remedy) {
        SQLException refused = new SQLException(
                attempt + " the request transaction of " + transaction.handler() + ". " + remedy
                        + ", or take that handler out with @RequestTransaction(enabled = false)",
                INVALID_END);
        refusal = refusal != null ? refusal : refused;
        return refused;
    }

    /** Returns the level in force, after raising it to the one that is wanted if no statement has run. */
    int raiseIsolation(int wanted) throws SQLException {
        int level = target.getTransactionIsolation();
        if (level >= wanted || use.hasRun(StatementKind.READ)) {
            return level;
        }
        isolationToRestore = isolationToRestore != null ? isolationToRestore : level;
        target.setTransactionIsolation(wanted);
        return wanted;
    }

    /** Whether each statement sees what is committed when it starts, as opposed to an older snapshot. */
    boolean readsCommitted() {
        try {
            return target.getTransactionIsolation() == Connection.TRANSACTION_READ_COMMITTED;
        } catch (SQLException ex) {
            return false;
        }
    }

    boolean hasChangesOnH2() {
        try {
            if (Dialect.of(target.getMetaData()) != Dialect.H2) {
                return false;
            }
            // The question goes to the driver's own connection, so that it is not counted among the request's queries.
            try (Statement statement = original().unwrap(Connection.class).createStatement();
                    ResultSet result = statement.executeQuery("select transaction_id()")) {
                return result.next() && result.getString(1) != null;
            }
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("The connection failed before the commit", ex);
        }
    }

    /** Throws if the transaction is already lost, in a way that COMMIT would hide or leave in doubt. */
    void checkCanCommit() {
        if (refusal != null) {
            throw new UnexpectedRollbackException(String.valueOf(refusal.getMessage()), refusal);
        }
        if (rolledBack) {
            throw new UnexpectedRollbackException(
                    "A callback has rolled the request's connection back before the commit");
        }
        try {
            if (target.isClosed()) {
                throw new DataAccessResourceFailureException("The connection was lost before the commit");
            }
            if (pending) {
                errors.checkTransactionSurvived(target);
            }
        } catch (SQLException ex) {
            throw new DataAccessResourceFailureException("The connection failed before the commit", ex);
        }
    }

    void advanceTo(Stage next) {
        stage = stage.compareTo(next) < 0 ? next : stage;
    }

    boolean isOver() {
        return stage == Stage.OVER;
    }

    CommitOutcome outcome() {
        return outcome;
    }

    /** Rolls back what nobody has committed, and leaves the connection as its pool handed it out. */
    void finish() {
        if (stage == Stage.OVER) {
            return;
        }
        stage = Stage.OVER;
        try {
            if (pending && !target.isClosed() && !target.getAutoCommit()) {
                target.rollback();
            }
            if (lazy != null && !target.isClosed()) {
                lazy.restoreAutoCommit();
            }
            if (isolationToRestore != null) {
                target.setTransactionIsolation(isolationToRestore);
            }
        } catch (SQLException ex) {
            logger.debug("The connection of {} is broken, and cannot be reset", transaction.handler(), ex);
        }
    }

    /** What the connection lets its callers do. */
    enum Stage {
        /** The transaction manager is setting the connection up, and may do anything. */
        BEGINNING,
        /** Nobody may end the transaction. */
        OPEN,
        /** The owner may roll back. */
        ENDING,
        /** The last check has passed, and the owner may commit. */
        COMMITTING,
        /** Whoever still has the connection may do anything, as a listener after the commit does. */
        OVER
    }
}
