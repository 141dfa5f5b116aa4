package dev.bookend.idempotency;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.idempotency.KeyOutcomes.Outcome;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.FormUse;
import dev.bookend.lifecycle.internal.http.ReplayableRequest;
import dev.bookend.transaction.internal.ResponseSnapshot;
import dev.bookend.transaction.internal.TransactionParticipant.Participation;
import dev.bookend.transaction.internal.resource.CommitOutcome;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.security.Principal;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/**
 * One attempt of a request with a key, from top to bottom. The key is inserted as the transaction's first statement,
 * and the response is added as its last. So there is no lease to run out: the key is locked while the transaction is
 * open, and is there afterwards only if the data is.
 */
final class KeyedRequest implements Participation {

    private static final String REPLAYED = "Idempotent-Replayed";

    private final Context context;

    private final Exchange exchange;

    private final ReplayableRequest body;

    private final FormUse form;

    private final boolean hasParameters;

    private final DataSource dataSource;

    /** Set by the first {@link #beforeBegin}. */
    private volatile @Nullable Started started;

    /** Set once the insert has been held up by something other than a duplicate. */
    private volatile boolean patient;

    KeyedRequest(
            Context context,
            Exchange exchange,
            ReplayableRequest body,
            FormUse form,
            boolean hasParameters,
            DataSource dataSource) {
        this.context = context;
        this.exchange = exchange;
        this.body = body;
        this.form = form;
        this.hasParameters = hasParameters;
        this.dataSource = dataSource;
    }

    // 1. Read the request, and claim its key in this process. If the database has refused the key, find out why.

    @Override
    public boolean beforeBegin(HttpServletRequest request, HttpServletResponse response) throws IOException {
        Started refused = started;
        if (refused == null) {
            started = start(request, response);
            return true;
        }
        StoredKey stored = refused.table().find(refused.row().identity().id());
        if (stored != null) {
            refused.claim().release();
            answer(refused.row().identity(), stored, response);
            return false;
        }
        if (!patient && !refused.table().isLocked(refused.row().identity().id())) {
            patient = true;
            return true;
        }
        // It is running in another process.
        if (!refused.row().identity().fromForm() || !refused.limit().pause()) {
            throw inProgress(response);
        }
        return true;
    }

    private Started start(HttpServletRequest request, HttpServletResponse response) throws IOException {
        RequestIdentity identity = identify(request);
        KeyTable table = new KeyTable(dataSource, context.tables().locate(dataSource));
        WaitLimit limit = new WaitLimit(context.longestWait());
        // An earlier attempt may have the claim already.
        LocalClaims.Claim held = exchange.state(LocalClaims.Claim.class);
        LocalClaims.Claim claim =
                held != null ? held : context.claims().acquire(identity.id(), identity.fromForm(), limit);
        if (claim == null) {
            throw inProgress(response);
        }
        exchange.state(LocalClaims.Claim.class, () -> claim);
        long arrivedAt =
                context.clock().instant().minusNanos(exchange.elapsedNanos()).toEpochMilli();
        return new Started(
                table, new KeyRow(identity, ClientKey.random(), exchange.requestId(), arrivedAt), claim, limit);
    }

    private RequestIdentity identify(HttpServletRequest request) throws IOException {
        RequestIdentity known = exchange.state(RequestIdentity.class);
        if (known != null) {
            return known;
        }
        ClientKey key = ClientKey.of(request);
        String scope = scope(request);
        // The application checks these itself, and we cannot tell whose they are. With others, a repeat is refused.
        String credentials = scope == null ? request.getHeader("Authorization") : null;
        String fingerprint = Fingerprint.of(key, credentials, request, body, form, hasParameters);
        return exchange.state(
                RequestIdentity.class,
                () -> RequestIdentity.of(key, Objects.requireNonNullElse(scope, ""), fingerprint));
    }

    private @Nullable String scope(HttpServletRequest request) {
        IdempotencyScope scope = context.scope();
        if (scope != null) {
            return Objects.requireNonNull(
                    scope.of(request),
                    "The IdempotencyScope bean has returned null. Return an empty text for a visitor who is not signed"
                            + " in");
        }
        Principal user = request.getUserPrincipal();
        return user != null ? user.getName() : null;
    }

    private void answer(RequestIdentity identity, StoredKey stored, HttpServletResponse response) throws IOException {
        if (stored.belongsToAnotherThan(identity)) {
            context.outcomes().report(exchange, Outcome.MISMATCH);
            throw KeyRefusal.mismatch();
        }
        context.outcomes().report(exchange, Outcome.REPLAYED);
        response.setHeader(REPLAYED, "true");
        StoredResponse first = stored.response();
        if (first == null) {
            throw KeyRefusal.done();
        }
        // The first has committed, whatever its status.
        exchange.verdict().mark(Verdict.Mark.SUCCEEDED);
        RepeatedFlash flash = flash();
        if (flash != null) {
            boolean overtaken = started().row().arrivedAt() < stored.arrivedAt();
            flash.replay(exchange, identity.id(), first.messages(), overtaken);
        }
        first.writeTo(response);
    }

    /** The header is set here, so that it outlives an exception handler that takes only the status. */
    private RuntimeException inProgress(@Nullable HttpServletResponse response) {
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
        if (!own.table().insert(own.row(), patient)) {
            return false;
        }
        own.claim().running();
        RepeatedFlash flash = flash();
        if (flash != null) {
            flash.identify(exchange, own.row().identity().id());
        }
        return true;
    }

    /** The key goes with the data, which is the {@code Callable}'s. Meanwhile it stays claimed in this process. */
    @Override
    public void beforeHandOver() {
        started().table().delete(started().row());
    }

    @Override
    public void afterHandOver() {
        if (!afterBegin()) {
            throw inProgress(null);
        }
    }

    // 3. Add the response, and commit.

    @Override
    public void beforeCommit(@Nullable ResponseSnapshot response) {
        RepeatedFlash flash = flash();
        StoredResponse stored = response != null
                ? StoredResponse.of(response, flash != null ? flash.waiting(exchange) : List.of())
                : null;
        started().table().complete(started().row(), stored);
    }

    @Override
    public CommitOutcome resolveDoubt() {
        return new CommitInquiry(started().table(), started().row(), new WaitLimit(context.longestWait())).outcome();
    }

    @Override
    public void afterCommit() {
        context.outcomes().report(exchange, Outcome.STORED);
    }

    private Started started() {
        return Objects.requireNonNull(started);
    }

    /** Only a form's messages are replayed: storing them may take a cookie. */
    private @Nullable RepeatedFlash flash() {
        return started().row().identity().fromForm() ? context.flash() : null;
    }

    private record Started(KeyTable table, KeyRow row, LocalClaims.Claim claim, WaitLimit limit) {}

    /** What all requests have in common. */
    record Context(
            ExpiringTable tables,
            LocalClaims claims,
            @Nullable IdempotencyScope scope,
            @Nullable RepeatedFlash flash,
            KeyOutcomes outcomes,
            Clock clock,
            Duration longestWait) {}
}
