package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.internal.HandlerWarnings;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import org.springframework.dao.InvalidDataAccessApiUsageException;

/** Keeps a request from reporting success for a change that its read-only transaction does not save. */
final class ReadOnlyCheck {

    private static final String NOT_SAVED = "changed data in a read-only request transaction, and the change is not"
            + " saved. To save it, give that handler a @RequestTransaction that is not readOnly";

    private final HandlerTransactionAttribute attribute;
    private final HandlerWarnings warnings;

    /**
     * Whether the request is a GET or HEAD, which may change an entity only to show it. Any other request would report
     * success for a change that is lost.
     */
    private final boolean page;

    private boolean failed;

    ReadOnlyCheck(HandlerTransactionAttribute attribute, String method, HandlerWarnings warnings) {
        this.attribute = attribute;
        this.warnings = warnings;
        this.page = method.equals("GET") || method.equals("HEAD");
    }

    void begun() {
        if (!page) {
            attribute.resources().entities().trackChanges();
        }
    }

    /** Whether the request could succeed if it ended now. */
    boolean passes(OpenTransaction open) {
        failed = failed
                || (!open.isSavepoint()
                        && (open.wroteDespiteReadOnly()
                                || (!page && attribute.resources().entities().hasUnsavedChanges())));
        return !failed;
    }

    boolean hasFailed() {
        return failed;
    }

    void beforeCommit(OpenTransaction open) {
        if (!passes(open)) {
            throw new InvalidDataAccessApiUsageException(attribute.handler() + " " + NOT_SAVED);
        }
        if (page && !open.isSavepoint() && attribute.resources().entities().hasUnsavedChanges()) {
            // Open-in-view would hand the change to the next transaction of this request.
            attribute.resources().entities().clear();
            warnings.once(attribute.handler(), NOT_SAVED);
        }
    }
}
