package dev.bookend.idempotency.internal.request;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.idempotency.IdempotencyScope;
import dev.bookend.idempotency.internal.request.KeyOutcomes.Outcome;
import dev.bookend.idempotency.internal.store.CommitInquiry;
import dev.bookend.idempotency.internal.store.KeyRow;
import dev.bookend.idempotency.internal.store.KeyTable;
import dev.bookend.idempotency.internal.store.ResponseCipher;
import dev.bookend.idempotency.internal.store.StoredKey;
import dev.bookend.idempotency.internal.store.StoredResponse;
import dev.bookend.idempotency.internal.store.WaitLimit;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.http.ResponseSnapshot;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * A request with a key, from top to bottom and over all of its attempts. The key is inserted as the transaction's first
 * statement, and the response is added as its last. So there is no lease to run out: the key is locked while the
 * transaction is open, and is there afterwards only if the data is.
 */
final class KeyedRequest implements RequestWithKey {

    private final Context context;

    private final Exchange exchange;

    private final RequestContent content;

    private final DataSource dataSource;

    private volatile @Nullable Started started;

    /** The row that the current transaction inserts. Each try has a new row, with its own {@code attempt}. */
    private volatile @Nullable KeyRow row;

    private volatile Insert insert = Insert.IMPATIENT;

    private volatile @Nullable LateResult lateResult;

    KeyedRequest(Context context, Exchange exchange, RequestContent content, DataSource dataSource) {
        this.context = context;
        this.exchange = exchange;
        this.content = content;
        this.dataSource = dataSource;
    }

    // 1. Read the request, and claim its key in this process. If the database has refused the key, find out why.

    @Override
    public boolean beforeBegin(HttpServletRequest request, HttpServletResponse response) throws IOException {
        if (started == null) {
            started = start(response);
            exchange.state(KeyedRequest.class, () -> this);
        } else if (insert != Insert.DONE && answerIfRepeat(request, response)) {
            return false;
        }
        Started own = started();
        String id = own.form() != null ? own.form().id() : own.identity().id();
        String attempt = UUID.randomUUID().toString();
        row = new KeyRow(id, own.identity().fingerprint(), attempt, exchange.requestId(), own.arrivedAt());
        return true;
    }

    private Started start(HttpServletResponse response) throws IOException {
        long arrivedAt =
                context.clock().instant().minusNanos(exchange.elapsedNanos()).toEpochMilli();
        RequestIdentity identity = new RequestIdentity(content, context.scope());
        KeyTable table = new KeyTable(dataSource, context.tables().locate(dataSource));
        FormSubmission form = identity.key().fromForm() ? new FormSubmission(table, identity) : null;
        List<String> cookies = List.copyOf(response.getHeaders(Replay.SET_COOKIE));
        WaitLimit limit = new WaitLimit(context.longestWait());
        LocalClaims.Claim claim =
                context.claims().acquire(form != null ? identity.formId() : identity.id(), form != null, limit);
        if (claim == null) {
            throw inProgress(response);
        }
        return new Started(identity, table, form, claim, limit, arrivedAt, cookies);
    }

    /** Finds out why the insert was refused, and replays, throws a 409, or returns {@code false} for another try. */
    private boolean answerIfRepeat(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Started own = started();
        FormSubmission form = own.form();
        // A form's first insert assumes that the form is new, so it fails for a changed form, which need not wait.
        boolean guessed = form != null && !form.hasLooked();
        StoredKey stored = form != null ? form.findRepeated() : own.table().find(row().id());
        if (stored != null && !stored.isUndecided()) {
            own.claim().release();
            new Replay(exchange, own.identity(), context.outcomes(), flash())
                    .answer(stored, own.arrivedAt(), request, response);
            return true;
        }
        if (stored == null && guessed) {
            return false;
        }
        if (stored == null && insert != Insert.PATIENT && !own.table().isLocked(row().id())) {
            insert = Insert.PATIENT;
        } else if (form == null || !own.limit().pause()) {
            throw inProgress(response);
        }
        return false;
    }

    /** Sets Retry-After on the response, so that it outlives an exception handler that takes only the status. */
    private KeyRefusal inProgress(@Nullable HttpServletResponse response) {
        context.outcomes().report(exchange, Outcome.IN_PROGRESS);
        if (response != null) {
            response.setHeader("Retry-After", "1");
        }
        return KeyRefusal.inProgress();
    }

    // 2. Insert the key.

    @Override
    public boolean afterBegin() {
        Started own = started();
        boolean patient = insert == Insert.PATIENT;
        if (!own.table().insert(row(), patient)
                || (own.form() != null && !own.form().becomeLatest(row(), patient))) {
            insert = patient ? Insert.PATIENT : Insert.IMPATIENT;
            return false;
        }
        insert = Insert.DONE;
        own.claim().running();
        RepeatedFlash flash = flash();
        if (flash != null) {
            flash.identify(exchange, row().id());
        }
        return true;
    }

    /** Leaves the key to the {@code Callable}'s transaction, which has the data. This process keeps its claim. */
    @Override
    public void beforeHandOver() {
        Started own = started();
        own.table().delete(row());
        if (own.form() != null) {
            own.form().withdraw(row());
        }
    }

    @Override
    public void afterHandOver() {
        // A Callable gets no second try at the insert, so it waits for a duplicate that has taken the key meanwhile.
        insert = Insert.PATIENT;
        if (!afterBegin()) {
            throw inProgress(null);
        }
    }

    // 3. Add the response, and commit.

    @Override
    public void beforeCommit(@Nullable ResponseSnapshot response, boolean handlerOver) {
        Started own = started();
        RepeatedFlash flash = flash();
        StoredResponse stored = response == null
                ? StoredResponse.withStatusOnly(handlerOver ? StoredResponse.NOT_KEPT : StoredResponse.UNFINISHED)
                : new ResponseCipher(own.identity().secret())
                        .encrypt(StoredResponse.of(
                                response, own.earlierCookies(), flash != null ? flash.waiting(exchange) : List.of()));
        own.table().complete(row(), stored);
        lateResult = handlerOver ? null : new LateResult(own.table(), row());
    }

    @Override
    public CommitOutcome resolveDoubt() {
        return new CommitInquiry(started().table(), row(), new WaitLimit(context.longestWait())).outcome();
    }

    @Override
    public void afterCommit() {
        context.outcomes().report(exchange, Outcome.STORED);
    }

    // 4. Record a result that came after the commit, and free the key.

    void dispatchedAsync(HttpServletRequest request) {
        LateResult late = lateResult;
        if (late != null) {
            late.dispatched(request);
        }
    }

    /**
     * Frees a header's key before the response leaves, since the client may repeat its request the moment that it has
     * the answer. A repeated form waits until the end, so that its flash messages are stored after those of the first.
     */
    void verdictSealed() {
        if (lateResult != null) {
            started().claim().answering();
        } else if (started().form() == null) {
            started().claim().release();
        }
    }

    void requestOver(RequestOutcome outcome) {
        try {
            LateResult late = lateResult;
            if (late != null) {
                late.record(exchange, outcome);
            }
        } finally {
            started().claim().release();
        }
    }

    @Override
    public @Nullable String id() {
        KeyRow current = row;
        return current != null ? current.id() : null;
    }

    private Started started() {
        return Objects.requireNonNull(started);
    }

    private KeyRow row() {
        return Objects.requireNonNull(row);
    }

    /** Only a form's messages are replayed, since storing them may take a cookie that an API's client does not want. */
    private @Nullable RepeatedFlash flash() {
        return started().form() != null ? context.flash() : null;
    }

    private enum Insert {
        /** The next insert waits for no lock. */
        IMPATIENT,
        /** The last insert was held up by something other than a duplicate, so the next one waits. */
        PATIENT,
        DONE
    }

    private record Started(
            RequestIdentity identity,
            KeyTable table,
            @Nullable FormSubmission form,
            LocalClaims.Claim claim,
            WaitLimit limit,
            long arrivedAt,
            List<String> earlierCookies) {}

    /** The beans and settings that all keyed requests share. */
    record Context(
            ExpiringTable tables,
            LocalClaims claims,
            @Nullable IdempotencyScope scope,
            @Nullable RepeatedFlash flash,
            KeyOutcomes outcomes,
            Clock clock,
            Duration longestWait) {}
}
