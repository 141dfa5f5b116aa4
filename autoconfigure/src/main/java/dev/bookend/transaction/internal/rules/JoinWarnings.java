package dev.bookend.transaction.internal.rules;

import dev.bookend.internal.WarnOnce;
import org.slf4j.LoggerFactory;
import org.springframework.transaction.TransactionDefinition;

/** Speaks up where a request transaction gives code less than it asked for, which Spring lets pass in silence. */
public final class JoinWarnings {

    private final WarnOnce warnings = new WarnOnce(LoggerFactory.getLogger(JoinWarnings.class));

    /** Whether it can matter which transaction this definition joins. */
    public static boolean asksForMore(TransactionDefinition outer, TransactionDefinition inner) {
        return (outer.isReadOnly() && !inner.isReadOnly())
                || inner.getIsolationLevel() != TransactionDefinition.ISOLATION_DEFAULT
                || inner.getTimeout() != TransactionDefinition.TIMEOUT_DEFAULT;
    }

    /** A service call, or a handler that a forward or an include has reached, joins the request's transaction. */
    public void joining(TransactionDefinition outer, String name, TransactionDefinition inner) {
        String handler = String.valueOf(outer.getName());
        if (outer.isReadOnly() && !inner.isReadOnly()) {
            warnings.about(handler, name, "read-only")
                    .log(
                            "{} asks for a transaction that can write, but joins the read-only one of {}. Give"
                                    + " that handler a @RequestTransaction that is not readOnly, or mark the"
                                    + " method readOnly",
                            name,
                            handler);
        }
        int timeout = inner.getTimeout();
        if (timeout > 0 && (outer.getTimeout() < 0 || timeout < outer.getTimeout())) {
            warnings.about(handler, name, "time-out")
                    .log(
                            "{} asks for a time-out of {} s, but joins the request transaction of {}, which"
                                    + " ignores that. Set bookend.transaction.timeout, or take that handler out"
                                    + " with enabled = false",
                            name,
                            timeout,
                            handler);
        }
    }
}
