package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.ExceptionCauses;
import dev.bookend.lifecycle.internal.ExceptionResolvers;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.LifecycleSteps;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.Verdict;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.internal.resource.OpenTransaction;
import dev.bookend.transaction.internal.resource.SqlFailureClassifier;
import dev.bookend.transaction.internal.rules.HandlerTransactionAttribute;
import dev.bookend.transaction.internal.rules.JoinWarnings;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.http.HttpStatusCode;
import org.springframework.web.bind.WebDataBinder;
import org.springframework.web.context.request.async.CallableProcessingInterceptor;
import org.springframework.web.method.HandlerMethod;
import org.springframework.web.servlet.ModelAndView;
import org.springframework.web.servlet.SmartView;
import org.springframework.web.servlet.view.UrlBasedViewResolver;

/**
 * A handler that runs in a request transaction, from top to bottom: begin, flush, settle, answer a failure, retry. Each
 * attempt is one of these, and adds to the request's {@link RequestTransactionState}.
 *
 * <p>A failed commit has one route. Wherever it happens, {@link #commitFailed} fails the verdict and keeps the
 * exception. If the application is still writing, that exception is thrown at it, and whatever comes back is ignored.
 * When the handler is over, {@link #complete} either has it retried or gives it to the application's exception
 * handling.
 *
 * <p>Only the thread that began a transaction can settle it. Any other can only abandon it, so that it rolls back.
 */
final class TransactionalRequest implements RequestSupervisor {

    private static final Logger logger = LoggerFactory.getLogger(TransactionalRequest.class);

    private final Context context;

    private final HandlerTransactionAttribute attribute;

    private final Exchange exchange;

    private final Verdict verdict;

    private final RequestTransactionState state;

    private final ServletCall call;

    private final Object handler;

    private final int depth;

    private final TransactionBoundaries boundaries;

    /** Any request but a GET or HEAD may tell of a change, so in a read-only transaction none may go unnoticed. */
    private final boolean onlyFetches;

    /** Held while the transaction is settled, so that it is not abandoned in the middle of its commit. */
    private final ReentrantLock lock = new ReentrantLock();

    private final LateWrites lateWrites = new LateWrites();

    private volatile Phase phase = Phase.READY;

    /** The handler's transaction, or later its {@code Callable}'s. It stays here once it has ended. */
    private volatile @Nullable OpenTransaction transaction;

    /** Set while another attempt is conceivable. */
    private @Nullable RetryCheckpoint checkpoint;

    /** Why the commit failed, or why we refused to try it, until the client is told. */
    private volatile @Nullable RuntimeException commitFailure;

    /** What the exception handling made of that failure, until the servlet has returned. */
    private @Nullable Answer answer;

    /** Set once the handler has returned a {@code Callable}. */
    private volatile @Nullable CallableRace race;

    private @Nullable FormBindingCheck forms;

    /** Whether the handler method, or its {@code Callable}, is running, and so may write some more. */
    private volatile boolean running;

    private volatile boolean asynchronous;

    private volatile boolean abandoned;

    /** Whether the handler and its view have returned, so that the held response is the whole answer. */
    private volatile boolean answered;

    TransactionalRequest(
            Context context,
            HandlerTransactionAttribute attribute,
            Exchange exchange,
            ServletCall call,
            Object handler,
            TransactionBoundaries boundaries) {
        this.context = context;
        this.attribute = attribute;
        this.exchange = exchange;
        this.verdict = exchange.verdict();
        this.state = exchange.state(RequestTransactionState.class, RequestTransactionState::new);
        this.call = call;
        this.handler = handler;
        this.depth = call.depth();
        this.boundaries = boundaries;
        String method = call.request().getMethod();
        this.onlyFetches = method.equals("GET") || method.equals("HEAD");
    }

    // 1. Begin.

    /** Before the application's interceptors: holds the response, and keeps or awaits the body where that is needed. */
    void prepare(HttpServletRequest request) throws IOException {
        boolean repeatable = attribute.attempts() > 1;
        // A connection that is taken at once must not wait for a slow upload.
        boolean eager = !context.transactions().isLazy(attribute.resources());
        call.hold();
        call.request().watch(repeatable || eager || boundaries.hasParticipant(), verdict::threw);
        if (eager) {
            call.request().readAhead(handler);
        }
        if (repeatable) {
            checkpoint = RetryCheckpoint.take(call, request, context.steps().checkpoint(exchange));
        }
    }

    @Override
    public boolean preHandle(HttpServletRequest request, HttpServletResponse response, Object candidate)
            throws IOException {
        if (phase != Phase.READY || !isOwn(candidate)) {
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
                // Its answer or refusal stands: neither a retry nor the target of a forward asks again.
                phase = Phase.SETTLED;
                checkpoint = null;
            }
        }
        return begun != null;
    }

    void beginCallable() {
        opened(boundaries.beginForCallable());
    }

    private void opened(OpenTransaction begun) {
        transaction = begun;
        phase = Phase.OPEN;
        running = true;
        state.opened();
        if (begun.isSavepoint()) {
            context.warnings().enclosed(attribute);
        }
        if (attribute.readOnly() && !onlyFetches) {
            attribute.resources().entities().trackChanges();
        }
    }

    @Override
    public void binderCreated(WebDataBinder binder) {
        if (openHere() != null) {
            forms = forms != null ? forms : new FormBindingCheck();
            forms.check(binder, handler, context.transactions());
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
        HttpStatusCode status = view != null ? view.getStatus() : null;
        if (open == null
                || attribute.readOnly()
                || !rendersModel(view)
                || verdict.judge(status != null ? status.value() : response.getStatus()) != null) {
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

    private static boolean rendersModel(@Nullable ModelAndView view) {
        String name = view != null ? view.getViewName() : null;
        return view != null
                && !(name != null && name.startsWith(UrlBasedViewResolver.REDIRECT_URL_PREFIX))
                && !(view.getView() instanceof SmartView smart && smart.isRedirectView());
    }

    // 3. Settle: after the view, since a template that fails must still roll back, or sooner if the response cannot
    // wait.

    @Override
    public void afterCompletion(
            HttpServletRequest request, HttpServletResponse response, Object candidate, @Nullable Exception exception) {
        if (isOwn(candidate) || request.getDispatcherType() == DispatcherType.ASYNC) {
            handlerEnded();
            complete(request, response, exception);
        }
    }

    @Override
    public boolean yieldsToFlush() {
        return phase == Phase.SETTLED && commitFailure == null;
    }

    @Override
    public boolean yieldsToOverflow() {
        OpenTransaction open = openHere();
        if (phase == Phase.RETRYING
                || (phase == Phase.OPEN && (open == null || !(attribute.readOnly() || open.canEndNow())))) {
            return false;
        }
        if (open != null && !attribute.readOnly() && !exchange.failing()) {
            state.endsEarly();
        }
        beforeHeaders();
        verdict.seal(exchange.status());
        return true;
    }

    @Override
    public void beforeHeaders() {
        // What the hooks write is not the handler's.
        lateWrites.pause();
        OpenTransaction open = openHere();
        // A read-only one stays open for its cursors. Only a write past the held response finds one that cannot end.
        if (open == null || (!attribute.readOnly() && open.canEndNow())) {
            settle(exchange.status());
        }
        stopIfCommitFailed();
    }

    /** A handler that has overflowed the buffer, flushed or called {@code forward()} is still running. */
    @Override
    public void responseReleased() {
        discardLateWrites();
    }

    /** The asynchronous result has the last word on the verdict, so a success is not sealed here. */
    @Override
    public void beforeAsync() {
        asynchronous = true;
        if (openHere() != null) {
            settle(exchange.status(), /* sealsSuccess= */ false);
        }
        stopIfCommitFailed();
        // One that returns nothing has called startAsync() itself, and goes on.
        if (handler instanceof HandlerMethod method && method.isVoid()) {
            discardLateWrites();
        } else {
            handlerEnded();
        }
    }

    /** Returns the failure of its commit, which is answered when the result has been dispatched. */
    @Nullable
    RuntimeException settleCallable(int status) {
        handlerEnded();
        settle(status);
        return commitFailure;
    }

    private void settle(int status) {
        settle(status, /* sealsSuccess= */ true);
    }

    private void settle(int status, boolean sealsSuccess) {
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
                end(open, TransactionResult.ROLLED_BACK);
            } else if (commit(open) && sealsSuccess) {
                verdict.confirm();
                verdict.seal(status);
            }
            state.settledSince(start);
        } finally {
            lock.unlock();
        }
    }

    private boolean commit(OpenTransaction open) {
        phase = Phase.SETTLED;
        verdict.acting(true);
        try {
            if (!attribute.readOnly() && !verdict.sealed() && refused(open)) {
                return false;
            }
            if (attribute.readOnly() && !open.isSavepoint()) {
                context.warnings().checkNothingWritten(attribute, onlyFetches);
            }
            boundaries.commit(open, answered ? call : null, /* hasCallable= */ race != null);
            end(open, TransactionResult.COMMITTED);
            return true;
        } catch (Throwable ex) {
            // Even an Error: Spring MVC would swallow it here, and send the success.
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

    /**
     * A response that is too late, or that the server would replace with an error, takes the route of a failed commit,
     * as an exception.
     */
    private boolean refused(OpenTransaction open) {
        RuntimeException refusal = boundaries.refusal();
        if (refusal == null) {
            refusal = context.steps().refusalByServer(exchange, /* bodyComplete= */ !running && !asynchronous);
        }
        if (refusal != null) {
            end(open, TransactionResult.ROLLED_BACK);
            commitFailure = refusal;
            fail(FailureReason.EXCEPTION, refusal);
        }
        return refusal != null;
    }

    /** Rolls back what has not been committed. */
    private void end(OpenTransaction open, TransactionResult result) {
        phase = Phase.SETTLED;
        open.close();
        state.closed(result);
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

    // 4. Answer a failure.

    private void commitFailed(OpenTransaction open, RuntimeException failure) {
        end(open, open.inDoubt() ? TransactionResult.IN_DOUBT : TransactionResult.COMMIT_FAILED);
        commitFailure = failure;
        fail(FailureReason.COMMIT, failure);
    }

    /** Even a success that is on its way fails without its data, unless there was none to write. */
    private void fail(FailureReason reason, @Nullable Throwable cause) {
        if (!(attribute.readOnly() && verdict.sealed())) {
            verdict.overrule(reason, cause);
        }
    }

    private void stopIfCommitFailed() {
        RuntimeException failure = commitFailure;
        // On another thread it would stop the request's last steps, and not the application.
        if (failure != null && begunHere() && (running || !asynchronous)) {
            discardLateWrites();
            throw failure;
        }
    }

    private void discardLateWrites() {
        if (running && phase == Phase.SETTLED && begunHere() && state.result() != TransactionResult.COMMITTED) {
            lateWrites.discardFromNowOn(context.transactions(), attribute);
        }
    }

    private void handlerEnded() {
        if (begunHere()) {
            running = false;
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
            context.steps().onException(exchange, request, thrown, pastHandler);
            // The including handler goes on. After markSucceeded(), or if the client has only hung up, this commits.
            if (!isIncluded(request)) {
                settle(exchange.status());
            }
        }
    }

    /** The handler and its view are over. A failed commit is answered as if the handler had thrown it. */
    private void complete(HttpServletRequest request, HttpServletResponse response, @Nullable Throwable thrown) {
        lateWrites.stopDiscarding();
        if (thrown != null) {
            failed(request, thrown, /* pastHandler= */ true);
        }
        answered = !asynchronous;
        settle(exchange.status());
        RuntimeException failure = commitFailure;
        commitFailure = null;
        if (failure == null || retry(request, failure)) {
            return;
        }
        verdict.seal(exchange.status());
        context.steps().onException(exchange, request, failure, /* pastHandler= */ true);
        if (response.isCommitted()) {
            return;
        }
        try {
            // A filter of a forward may have a buffer of its own, inside ours.
            response.resetBuffer();
            answer = new Answer(ExceptionResolvers.answer(request, response, handler, failure) ? null : failure);
        } catch (Exception ex) {
            call.discardAnswer(request, /* always= */ true);
            answer = new Answer(ex);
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
        Exception unhandled = answer != null ? answer.unhandled() : null;
        answer = null;
        if (unhandled != null) {
            // From a filter, it reaches the error page.
            throw new ServletException("Request processing failed: " + unhandled, unhandled);
        }
    }

    // 5. Retry.

    /** If another attempt is to follow, rolls this one back and returns {@code true}. Only the first failure counts. */
    private boolean retry(HttpServletRequest request, Throwable failure) {
        if (checkpoint == null || phase == Phase.READY) {
            return false;
        }
        if (SqlFailureClassifier.worthRetrying(failure, attribute.retryFor())) {
            String name = ExceptionCauses.unwrap(failure).getClass().getSimpleName();
            String obstacle = obstacleToRetry(request);
            if (obstacle == null) {
                logger.debug("Retrying {} after {} in attempt {}", attribute.handler(), name, state.attempt());
                OpenTransaction open = openHere();
                if (open != null) {
                    end(open, TransactionResult.ROLLED_BACK);
                }
                phase = Phase.RETRYING;
                return true;
            }
            logger.warn("Not retrying {} after {}: {}", attribute.handler(), name, obstacle);
        }
        checkpoint = null;
        return false;
    }

    private @Nullable String obstacleToRetry(HttpServletRequest request) {
        if (state.result() == TransactionResult.IN_DOUBT) {
            return "its commit is in doubt, so the data may be there";
        }
        if (state.attempt() >= attribute.attempts()) {
            return "all " + state.attempt() + " attempts have failed";
        }
        if (asynchronous) {
            return "the handler is asynchronous";
        }
        if (verdict.sealed() || !call.response().held()) {
            return "the response has begun to be sent";
        }
        if (call.depth() != depth || isIncluded(request)) {
            return "the handler has passed the request on with a forward or an include";
        }
        if (call.request().isMultipart()) {
            return "a multipart body cannot be read again";
        }
        return call.request().canRewind() ? null : "the request body is larger than bookend.max-buffer, or was cut off";
    }

    @Override
    public boolean callServletAgain(HttpServletRequest request) {
        RetryCheckpoint earlier = checkpoint;
        if (phase != Phase.RETRYING || earlier == null) {
            return false;
        }
        phase = Phase.READY;
        checkpoint = null;
        earlier.restore(call, request, state.attempt());
        state.retried();
        return true;
    }

    @Override
    public void asyncAborted() {
        CallableRace current = race;
        if (current != null) {
            current.giveUp();
        }
    }

    @Override
    public boolean resultBeatsTimeOut() {
        CallableRace current = race;
        return current != null && current.beatsTimeOut();
    }

    @Override
    public void dispatchResult(Runnable dispatch) {
        CallableRace current = race;
        if (current != null) {
            current.dispatch(dispatch);
        } else {
            dispatch.run();
        }
    }

    @Override
    public void dispatchedAgain() {
        CallableRace current = race;
        if (current != null) {
            current.dispatchedAgain();
        }
    }

    @Override
    public CallableProcessingInterceptor callableInterceptor() {
        CallableRace current = race;
        if (current == null) {
            current = new CallableRace(this, exchange, lock);
            race = current;
        }
        return current;
    }

    @Override
    public long settleNanos() {
        return state.settleNanos();
    }

    /** Whether a handler that is chosen now takes this one's place, as opposed to joining its transaction. */
    boolean replaceable() {
        return phase == Phase.READY;
    }

    /** What a {@code @Transactional} call on this thread would join, if that is this request's transaction. */
    static @Nullable HandlerTransactionAttribute joinable(@Nullable Exchange exchange) {
        if (exchange != null && exchange.supervisor() instanceof TransactionalRequest owner) {
            OpenTransaction open = owner.openHere();
            return open != null && !open.suspended() ? owner.attribute : null;
        }
        return null;
    }

    private @Nullable OpenTransaction openHere() {
        return phase == Phase.OPEN && begunHere() ? transaction : null;
    }

    private boolean begunHere() {
        OpenTransaction latest = transaction;
        return latest != null && latest.begunHere();
    }

    /** As opposed to a handler that it forwards to or includes. */
    private boolean isOwn(Object candidate) {
        return candidate == handler && call.depth() == depth;
    }

    private static boolean isIncluded(HttpServletRequest request) {
        return request.getDispatcherType() == DispatcherType.INCLUDE;
    }

    private enum Phase {
        READY,
        OPEN,
        /** Committed or rolled back. It opens again for a {@code Callable}. */
        SETTLED,
        /** Rolled back without a verdict, since another attempt follows. */
        RETRYING
    }

    private record Answer(@Nullable Exception unhandled) {}

    /** What all requests have in common. */
    record Context(OpenTransaction.Factory transactions, JoinWarnings warnings, LifecycleSteps steps) {}
}
