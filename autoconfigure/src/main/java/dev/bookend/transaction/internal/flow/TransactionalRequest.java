package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.AsyncSupervisor;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.lifecycle.internal.http.SessionJournal;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.ModelAndView;

/**
 * A handler that runs in a request transaction, from top to bottom: begin, flush, settle, recover. Each attempt is one
 * of these, and adds to the request's {@link RequestTransactionState}.
 *
 * <p>A failed commit has one route. Wherever it happens, {@link #commitFailed} fails the verdict and keeps the
 * exception. If the application is still writing, that exception is thrown at it, and whatever comes back is ignored.
 * When the handler is over, {@link #complete} either has it retried or gives it to the application's exception
 * handling.
 *
 * <p>Only the thread that began a transaction can settle it. Any other can only abandon it, so that it rolls back.
 */
final class TransactionalRequest implements RequestSupervisor {

    private final TransactionFeature feature;
    private final HandlerTransactionAttribute attribute;
    private final Exchange exchange;
    private final Verdict verdict;
    private final RequestTransactionState state;
    private final ServletCall call;
    private final Object handler;
    private final int depth;
    private final TransactionBoundaries boundaries;
    private final SessionJournal session;
    private final @Nullable ReadOnlyCheck readOnly;

    /** The lock is held while the transaction is settled, so that it is not abandoned in the middle of its commit. */
    private final ReentrantLock lock = new ReentrantLock();

    private final LateWrites lateWrites = new LateWrites();
    private final FormBindingCheck forms = new FormBindingCheck();
    private final CallableSupervisor callables;

    private volatile Phase phase = Phase.READY;
    private volatile Activity activity = Activity.IDLE;

    /** Whether a thread that cannot wait for the transaction's own has failed the request. */
    private volatile boolean abandoned;

    /** The handler's transaction, or later its {@code Callable}'s. It stays here once it has ended. */
    private volatile @Nullable OpenTransaction transaction;

    /** Why the commit failed, or why we refused to try it, until the client is told. */
    private volatile @Nullable RuntimeException commitFailure;

    /** The way back to the start of this attempt, for as long as another is conceivable. */
    private @Nullable RetryPolicy retries;

    private @Nullable CommitFailureAnswer answer;

    TransactionalRequest(
            TransactionFeature feature,
            HandlerTransactionAttribute attribute,
            Exchange exchange,
            ServletCall call,
            Object handler,
            TransactionBoundaries boundaries) {
        this.feature = feature;
        this.attribute = attribute;
        this.exchange = exchange;
        this.verdict = exchange.verdict();
        this.state = RequestTransactionState.of(exchange);
        this.call = call;
        this.handler = handler;
        this.depth = call.depth();
        this.boundaries = boundaries;
        this.session = exchange.state(SessionJournal.class, SessionJournal::new);
        this.readOnly = attribute.readOnly()
                ? new ReadOnlyCheck(
                        attribute, exchange.method(), feature.transactions().warnings())
                : null;
        this.callables = new CallableSupervisor(this, exchange, lock);
    }

    // 1. Begin.

    /** Holds the response, and keeps or awaits the body where that is needed. The application's interceptors follow. */
    void prepare(HttpServletRequest request) throws IOException {
        boolean repeatable = attribute.attempts() > 1;
        // A connection that is taken at once must not wait for a slow upload.
        boolean eager = feature.transactions().connectsAtOnce(attribute.definition());
        call.hold();
        call.showSessionTo(session);
        call.request().watch(repeatable || eager || boundaries.hasParticipant(), verdict::threw);
        if (eager) {
            call.request().readAhead(handler);
        }
        if (repeatable) {
            retries = new RetryPolicy(attribute, exchange, call, request, feature.steps());
        }
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object candidate)
            throws IOException {
        if (phase != Phase.READY || !isOwn(candidate)) {
            OpenTransaction open = openHere();
            if (open != null && !open.suspended()) {
                feature.handlerJoins(attribute, request, candidate);
            }
            return true;
        }
        if (call.response().held()) {
            call.hold();
        }
        OpenTransaction begun = null;
        try {
            begun = boundaries.beginForHandler(request, response);
        } finally {
            if (begun != null) {
                opened(begun);
            } else if (boundaries.hasParticipant()) {
                // The participant's answer or refusal stands: neither a retry nor the target of a forward asks again.
                phase = Phase.SETTLED;
                retries = null;
            }
        }
        return begun != null;
    }

    void beginCallable() {
        opened(boundaries.beginForCallable());
    }

    private void opened(OpenTransaction begun) {
        if (begun.isSavepoint() && !exchange.mocked()) {
            begun.close();
            throw new IllegalTransactionStateException(attribute.handler()
                    + " runs inside a transaction that a filter or interceptor began, which would commit"
                    + " only after the response. Remove that transaction, or take the handler out with"
                    + " @RequestTransaction(enabled = false)");
        }
        transaction = begun;
        phase = Phase.OPEN;
        activity = activity.with(/* running= */ true);
        state.opened();
        session.begin();
        if (readOnly != null) {
            readOnly.begun();
        }
    }

    @Override
    public void binderCreated(WebDataBinder binder) {
        if (openHere() != null) {
            forms.check(binder, handler, feature.transactions().current().shared());
        }
    }

    // 2. Flush for the view.

    @Override
    public void postHandle(
            HttpServletRequest request, HttpServletResponse response, Object candidate, @Nullable ModelAndView view) {
        if (!isOwn(candidate)) {
            return;
        }
        handlerEnded();
        OpenTransaction open = openHere();
        if (open == null
                || readOnly != null
                || !HandlerResults.rendersModel(view)
                || verdict.judge(HandlerResults.statusOf(view, exchange)) != null) {
            return;
        }
        long start = System.nanoTime();
        try {
            open.flushForView();
        } catch (RuntimeException ex) {
            commitFailed(open, ex);
            throw ex;
        } finally {
            state.settledSince(start);
        }
    }

    // 3. Settle: after the view, since a template that fails must still roll back, or sooner if the headers must leave.

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object candidate, @Nullable Exception exception) {
        if (isOwn(candidate) || request.getDispatcherType() == DispatcherType.ASYNC) {
            handlerEnded();
            complete(request, response, exception);
        }
    }

    /** A response waits for a transaction that can write. It streams from one that only reads. */
    @Override
    public boolean letsResponseGo() {
        OpenTransaction open = openHere();
        if (readOnly != null && open != null) {
            return readOnly.passes(open);
        }
        return phase == Phase.SETTLED && commitFailure == null;
    }

    @Override
    public void beforeHeaders() {
        // What the hooks write is not the handler's.
        lateWrites.pause();
        OpenTransaction open = openHere();
        // A read-only transaction stays open for its cursors.
        // Any other can end here, unless a write has gone past the held response.
        if (open == null || (readOnly == null && open.canEndNow())) {
            settle(exchange.status(), Moment.HEADERS_LEAVE);
        }
        stopIfCommitFailed();
    }

    /** Guards against a handler that is still running, as after {@code forward()} or a flush after a rollback. */
    @Override
    public void responseReleased() {
        discardLateWrites();
    }

    @Override
    public void beforeAsync() {
        activity = activity.asynchronously();
        if (openHere() != null) {
            settle(exchange.status(), Moment.GOING_ASYNC);
        }
        stopIfCommitFailed();
        // A handler that returns nothing has called startAsync() itself, and goes on.
        if (handler instanceof HandlerMethod method && method.isVoid()) {
            discardLateWrites();
        } else {
            handlerEnded();
        }
    }

    /** Settles a Callable's transaction. A failed commit is returned, to be answered once the result is dispatched. */
    @Nullable
    RuntimeException settleCallable(int status) {
        handlerEnded();
        settle(status, Moment.HEADERS_LEAVE);
        return commitFailure;
    }

    private void settle(int status, Moment moment) {
        lock.lock();
        try {
            OpenTransaction open = openHere();
            if (open == null && phase != Phase.OPEN) {
                return;
            }
            long start = System.nanoTime();
            FailureReason reason = verdict.judgeAfresh(status);
            if (open == null) {
                abandon();
            } else if (reason != null || abandoned) {
                fail(reason != null ? reason : FailureReason.EXCEPTION, null);
                verdict.seal(status);
                // A session change without a write, such as a count of wrong passwords, has no data to disagree with.
                end(open, TransactionResult.ROLLED_BACK, reason == FailureReason.EXCEPTION && open.hasWritten());
            } else if (commit(open, moment) && moment != Moment.GOING_ASYNC) {
                verdict.confirm();
                verdict.seal(status);
                state.showCallbackFailure(verdict);
            }
            state.settledSince(start);
        } finally {
            lock.unlock();
        }
    }

    private boolean commit(OpenTransaction open, Moment moment) {
        phase = Phase.SETTLED;
        verdict.acting(true);
        try {
            if (readOnly != null) {
                readOnly.beforeCommit(open);
            } else if (!verdict.sealed() && refused(open)) {
                return false;
            }
            boolean hasCallable = activity.asynchronous() && callables.hasCallable();
            boundaries.commit(open, moment == Moment.ANSWER_COMPLETE ? call : null, hasCallable);
            end(open, TransactionResult.COMMITTED, /* undoSession= */ false);
            return true;
        } catch (Throwable ex) {
            // Spring MVC would swallow even an Error here, and send the success.
            commitFailed(
                    open,
                    ex instanceof RuntimeException unchecked
                            ? unchecked
                            : new IllegalStateException("The commit failed: " + ex, ex));
            return false;
        } finally {
            verdict.acting(false);
        }
    }

    /** A response that is too late, or that the server would replace with an error, goes the way of a failed commit. */
    private boolean refused(OpenTransaction open) {
        RuntimeException refusal = boundaries.refusal();
        if (refusal == null) {
            refusal = feature.steps().refusalByServer(exchange, /* bodyComplete= */ activity == Activity.IDLE);
        }
        if (refusal != null) {
            end(open, TransactionResult.ROLLED_BACK, /* undoSession= */ true);
            commitFailure = refusal;
            fail(FailureReason.EXCEPTION, refusal);
        }
        return refusal != null;
    }

    /** Rolls back what has not been committed. */
    private void end(OpenTransaction open, TransactionResult result, boolean undoSession) {
        phase = Phase.SETTLED;
        if (undoSession) {
            session.undo();
        } else {
            session.end();
        }
        open.close();
        state.closed(result, open.callbackFailure());
    }

    /** Fails the request without waiting for the thread that has the transaction, which rolls back on seeing this. */
    void abandon() {
        abandoned = true;
        if (phase == Phase.OPEN || !verdict.sealed()) {
            fail(FailureReason.EXCEPTION, null);
            verdict.seal(0);
        }
    }

    boolean abandoned() {
        return abandoned;
    }

    // 4. Recover: run the handler again, or answer the failure.

    private void commitFailed(OpenTransaction open, RuntimeException failure) {
        end(
                open,
                open.inDoubt() ? TransactionResult.IN_DOUBT : TransactionResult.COMMIT_FAILED,
                /* undoSession= */ true);
        commitFailure = failure;
        fail(FailureReason.COMMIT, failure);
    }

    /**
     * Fails the request even if its verdict was sealed, unless the transaction is read-only and had nothing to lose.
     */
    private void fail(FailureReason reason, @Nullable Throwable cause) {
        if (readOnly == null || !verdict.sealed() || readOnly.hasFailed()) {
            verdict.overrule(reason, cause);
        }
    }

    private void stopIfCommitFailed() {
        RuntimeException failure = commitFailure;
        // On another thread, the exception would stop the request's last steps and not the application.
        if (failure != null && begunHere() && activity != Activity.IDLE_ASYNC) {
            discardLateWrites();
            throw failure;
        }
    }

    private void discardLateWrites() {
        if (activity.running()
                && phase == Phase.SETTLED
                && begunHere()
                && state.result() != TransactionResult.COMMITTED) {
            lateWrites.discardFromNowOn(feature.transactions(), attribute);
        }
    }

    private void handlerEnded() {
        if (begunHere()) {
            activity = activity.with(/* running= */ false);
        }
        lateWrites.stopDiscarding();
    }

    @Override
    public boolean resolveException(HttpServletRequest request, Exception exception) {
        if (call.depth() == depth && !isIncluded(request)) {
            handlerEnded();
        }
        failed(request, exception, /* pastHandler= */ false);
        return commitFailure != null || phase == Phase.RETRYING;
    }

    /** Rolls back before the application's exception handling, so that it can use the database itself. */
    private void failed(HttpServletRequest request, Throwable thrown, boolean pastHandler) {
        if (commitFailure == null && phase != Phase.RETRYING && !retry(request, thrown)) {
            feature.steps().onException(exchange, request, thrown, pastHandler);
            // An including handler goes on. After markSucceeded(), or if the client has only hung up, this commits.
            if (!isIncluded(request)) {
                settle(exchange.status(), Moment.HEADERS_LEAVE);
            }
        }
    }

    /** The handler and its view are over. A failed commit is answered as if the handler had thrown it. */
    private void complete(HttpServletRequest request, HttpServletResponse response, @Nullable Throwable thrown) {
        lateWrites.stopDiscarding();
        if (thrown != null) {
            failed(request, thrown, /* pastHandler= */ true);
        }
        settle(exchange.status(), activity.asynchronous() ? Moment.HEADERS_LEAVE : Moment.ANSWER_COMPLETE);
        RuntimeException failure = commitFailure;
        commitFailure = null;
        if (failure != null && !retry(request, failure)) {
            verdict.seal(exchange.status());
            feature.steps().onException(exchange, request, failure, /* pastHandler= */ true);
            answer =
                    verdict.reason() != null ? CommitFailureAnswer.to(failure, handler, call, request, response) : null;
        }
    }

    @Override
    public boolean servletFailed(HttpServletRequest request, HttpServletResponse response, Throwable thrown) {
        if (answer == null) {
            complete(request, response, thrown);
        }
        return answer != null || phase == Phase.RETRYING;
    }

    @Override
    public void beforeRelease(HttpServletRequest request, HttpServletResponse response) throws ServletException {
        complete(request, response, null);
        CommitFailureAnswer given = answer;
        answer = null;
        if (given != null) {
            given.throwIfUnhandled();
        }
    }

    /** If another attempt is to follow, rolls this one back and returns {@code true}. Only the first failure counts. */
    private boolean retry(HttpServletRequest request, Throwable failure) {
        if (retries == null || phase == Phase.READY) {
            return false;
        }
        if (!retries.allowsAnother(request, failure, activity.asynchronous())) {
            retries = null;
            return false;
        }
        OpenTransaction open = openHere();
        if (open != null) {
            end(open, TransactionResult.ROLLED_BACK, /* undoSession= */ true);
        }
        phase = Phase.RETRYING;
        return true;
    }

    @Override
    public boolean callServletAgain(HttpServletRequest request) {
        if (phase != Phase.RETRYING || retries == null) {
            return false;
        }
        phase = Phase.READY;
        retries.prepareAnother(request);
        retries = null;
        return true;
    }

    @Override
    public AsyncSupervisor async() {
        return callables;
    }

    @Override
    public long settleNanos() {
        return state.settleNanos();
    }

    /** Whether a handler that is chosen now takes this one's place, as opposed to joining its transaction. */
    boolean replaceable() {
        return phase == Phase.READY;
    }

    private @Nullable OpenTransaction openHere() {
        return phase == Phase.OPEN && begunHere() ? transaction : null;
    }

    private boolean begunHere() {
        OpenTransaction latest = transaction;
        return latest != null && latest.begunHere();
    }

    /** Whether the candidate is this request's own handler, and not one that it forwards to or includes. */
    private boolean isOwn(Object candidate) {
        return candidate == handler && call.depth() == depth;
    }

    private static boolean isIncluded(HttpServletRequest request) {
        return request.getDispatcherType() == DispatcherType.INCLUDE;
    }

    /** How the transaction stands. */
    private enum Phase {
        READY,
        OPEN,
        /** Committed or rolled back. It opens again for a {@code Callable}. */
        SETTLED,
        /** Rolled back without a verdict, since another attempt follows. */
        RETRYING
    }

    /** Whether the handler method or its {@code Callable} is running, and so may write more. */
    private enum Activity {
        IDLE,
        RUNNING,
        IDLE_ASYNC,
        RUNNING_ASYNC;

        boolean running() {
            return this == RUNNING || this == RUNNING_ASYNC;
        }

        boolean asynchronous() {
            return this == IDLE_ASYNC || this == RUNNING_ASYNC;
        }

        Activity with(boolean running) {
            Activity next = running ? RUNNING : IDLE;
            return asynchronous() ? next.asynchronously() : next;
        }

        Activity asynchronously() {
            return running() ? RUNNING_ASYNC : IDLE_ASYNC;
        }
    }

    /** What makes a transaction settle. */
    private enum Moment {
        /** The handler and its view have returned, so the held response is the whole answer. */
        ANSWER_COMPLETE,
        /** The outcome is due, though more of the response may follow. */
        HEADERS_LEAVE,
        /** The asynchronous result has the last word on the verdict, so a success is not sealed. */
        GOING_ASYNC
    }
}
