package dev.bookend.transaction.internal.rules;

import dev.bookend.transaction.internal.resource.JdbcConnection;
import dev.bookend.transaction.internal.resource.TransactionManagers;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.dao.InvalidDataAccessApiUsageException;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.util.ClassUtils;

/** Speaks up where a request transaction gives code less than it asked for, which Spring lets pass in silence. */
public final class JoinWarnings {

    private static final Logger logger = LoggerFactory.getLogger(JoinWarnings.class);

    private static final boolean TESTING =
            ClassUtils.isPresent("org.springframework.test.context.TestContext", JoinWarnings.class.getClassLoader());

    /** What has been checked or said already. Its size is bounded by the application's code. */
    private final Set<List<Object>> seen = ConcurrentHashMap.newKeySet();

    private final TransactionManagers managers;

    public JoinWarnings(TransactionManagers managers) {
        this.managers = managers;
    }

    /** A page may have changed an entity only to show it. Any other request would tell of a change that is lost. */
    public void checkNothingWritten(HandlerTransactionAttribute attribute, boolean page) {
        JdbcConnection connection = attribute.resources().connection();
        boolean unsaved = attribute.resources().entities().hasUnsavedChanges();
        boolean written = connection != null && connection.wroteDespiteReadOnly();
        if (!unsaved && !written) {
            return;
        }
        String message = attribute.handler() + " changed data in a read-only request transaction, and the change is not"
                + " saved. To save it, give that handler a @RequestTransaction that is not readOnly";
        if (written || !page) {
            throw new InvalidDataAccessApiUsageException(message);
        }
        // Or open-in-view would hand the change to the next transaction of this request.
        attribute.resources().entities().clear();
        if (seen.add(List.of(attribute.handler(), "unsaved"))) {
            logger.warn(message);
        }
    }

    /** An inner {@code @Transactional} is about to run while the request's transaction is the current one. */
    public void joining(HandlerTransactionAttribute attribute, Method method, TransactionAttribute inner) {
        if (asksForMore(attribute, inner)
                && joins(inner)
                && seen.add(List.of(attribute.handler(), method))
                && managers.joins(inner.getQualifier(), attribute.resources())) {
            compare(attribute, method.getDeclaringClass().getSimpleName() + "#" + method.getName(), inner);
        }
    }

    /** A handler with a transaction of its own has been reached by a forward or an include. */
    public void joining(HandlerTransactionAttribute attribute, HandlerTransactionAttribute inner) {
        if (!seen.add(List.of(attribute.handler(), inner.handler()))) {
            return;
        }
        if (inner.resources() != attribute.resources()) {
            logger.warn(
                    "{} is reached from {} and gets no transaction of its own manager. Redirect to it instead",
                    inner.handler(),
                    attribute.handler());
        } else {
            compare(attribute, inner.handler(), inner.definition());
        }
    }

    private static boolean asksForMore(HandlerTransactionAttribute attribute, TransactionDefinition inner) {
        return (attribute.readOnly() && !inner.isReadOnly())
                || inner.getIsolationLevel() != TransactionDefinition.ISOLATION_DEFAULT
                || inner.getTimeout() != TransactionDefinition.TIMEOUT_DEFAULT;
    }

    private static void compare(HandlerTransactionAttribute attribute, String name, TransactionDefinition inner) {
        TransactionDefinition outer = attribute.definition();
        if (outer.isReadOnly() && !inner.isReadOnly()) {
            logger.warn(
                    "{} asks for a transaction that can write, but joins the read-only one of {}. Give that handler a"
                            + " @RequestTransaction that is not readOnly, or mark the method readOnly",
                    name,
                    attribute.handler());
        }
        int isolation = inner.getIsolationLevel();
        if (isolation != TransactionDefinition.ISOLATION_DEFAULT && isolation > isolation(attribute)) {
            logger.warn(
                    "{} asks for isolation {}, but joins the request transaction of {} and runs at its weaker level."
                            + " Put @RequestTransaction(isolation = Isolation.{}) on that handler",
                    name,
                    name(isolation),
                    attribute.handler(),
                    name(isolation));
        }
        int timeout = inner.getTimeout();
        if (timeout > 0 && (outer.getTimeout() < 0 || timeout < outer.getTimeout())) {
            logger.warn(
                    "{} asks for a time-out of {} s, but joins the request transaction of {}, which ignores that. Set"
                            + " bookend.transaction.timeout, or take that handler out with enabled = false",
                    name,
                    timeout,
                    attribute.handler());
        }
    }

    public void enclosed(HandlerTransactionAttribute attribute) {
        if (!TESTING && seen.add(List.of(attribute.handler(), "enclosed"))) {
            logger.warn(
                    "{} runs inside a transaction that a filter or interceptor began, so its own can only be a"
                            + " savepoint, and a failed commit can follow a success. Remove the outer transaction",
                    attribute.handler());
        }
    }

    static String name(int isolation) {
        for (Isolation level : Isolation.values()) {
            if (level.value() == isolation) {
                return level.name();
            }
        }
        return Integer.toString(isolation);
    }

    private static boolean joins(TransactionDefinition inner) {
        return switch (inner.getPropagationBehavior()) {
            case TransactionDefinition.PROPAGATION_REQUIRES_NEW,
                    TransactionDefinition.PROPAGATION_NOT_SUPPORTED,
                    TransactionDefinition.PROPAGATION_NEVER -> false;
            default -> true;
        };
    }

    private static int isolation(HandlerTransactionAttribute attribute) {
        int asked = attribute.definition().getIsolationLevel();
        JdbcConnection connection = attribute.resources().connection();
        return asked == TransactionDefinition.ISOLATION_DEFAULT && connection != null ? connection.isolation() : asked;
    }
}
