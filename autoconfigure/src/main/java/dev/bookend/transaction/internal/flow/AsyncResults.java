package dev.bookend.transaction.internal.flow;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.CurrentExchange;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.transaction.internal.resource.CurrentTransaction;
import dev.bookend.transaction.internal.resource.SharedTransaction;
import java.lang.reflect.Field;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.springframework.core.MethodParameter;
import org.springframework.http.HttpEntity;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.context.request.NativeWebRequest;
import org.springframework.web.context.request.async.DeferredResult;
import org.springframework.web.context.request.async.DeferredResultProcessingInterceptor;
import org.springframework.web.method.support.AsyncHandlerMethodReturnValueHandler;
import org.springframework.web.method.support.HandlerMethodReturnValueHandler;
import org.springframework.web.method.support.ModelAndViewContainer;
import org.springframework.web.servlet.config.annotation.WebMvcConfigurer;
import org.springframework.web.servlet.mvc.method.annotation.ResponseBodyEmitter;

/**
 * Shows the verdict an asynchronous result that is already there when the handler returns, and so before the commit.
 * Futures, reactive types and Kotlin's suspending functions all arrive as a {@link DeferredResult}. An emitter gets its
 * {@code DeferredResult} only after the commit, so this class also poses as a return value handler, which looks at the
 * emitter and never handles it.
 */
public record AsyncResults(CurrentExchange current, CurrentTransaction transactions)
        implements DeferredResultProcessingInterceptor, AsyncHandlerMethodReturnValueHandler, WebMvcConfigurer {

    private static final String PENDING =
            "has returned or suspended before its result was ready, so its request transaction commits now. What runs"
                    + " later is outside it: a failure there rolls nothing back, and on another thread flash messages"
                    + " are dropped and tasks do not wait for the outcome. Do the work before that point or in a"
                    + " Callable, or take the handler out with @RequestTransaction(enabled = false)";

    /** The private field of an emitter, which has no method to say whether it has failed. */
    private static final @Nullable Field EMITTER_FAILURE =
            ReflectionUtils.findField(ResponseBodyEmitter.class, "failure");

    @Override
    public <T> void beforeConcurrentHandling(NativeWebRequest request, DeferredResult<T> deferred) {
        Exchange exchange = current.get();
        SharedTransaction transaction = transactions.shared();
        if (exchange == null || transaction == null || exchange.failing()) {
            return;
        }
        if (!deferred.hasResult()) {
            if (!transaction.readOnly()) {
                transaction.warnOnce(PENDING);
            }
        } else if (deferred.getResult() instanceof Throwable thrown) {
            exchange.verdict().threw(thrown);
        } else if (exchange.verdict().judge(HandlerResults.statusOf(deferred.getResult(), exchange))
                == FailureReason.STATUS) {
            exchange.verdict().overrule(FailureReason.STATUS, null);
        }
    }

    @Override
    public boolean isAsyncReturnValue(@Nullable Object value, MethodParameter type) {
        Object body = value instanceof HttpEntity<?> entity ? entity.getBody() : value;
        Exchange exchange = body instanceof ResponseBodyEmitter || body instanceof Callable ? current.get() : null;
        if (exchange != null && transactions.shared() != null) {
            Throwable failure = failureOf(body);
            if (failure != null) {
                exchange.verdict().threw(failure);
            }
        }
        return false;
    }

    private static @Nullable Throwable failureOf(@Nullable Object stream) {
        if (stream instanceof ResponseBodyEmitter && EMITTER_FAILURE != null) {
            ReflectionUtils.makeAccessible(EMITTER_FAILURE);
            return (Throwable) ReflectionUtils.getField(EMITTER_FAILURE, stream);
        }
        // Flux.error() is a Callable that throws its error. Any other Flux has not run yet.
        if (stream instanceof Callable<?> flux
                && flux.getClass().getName().equals("reactor.core.publisher.FluxError")) {
            try {
                flux.call();
            } catch (Exception ex) {
                return ex;
            }
        }
        return null;
    }

    @Override
    public void addReturnValueHandlers(List<HandlerMethodReturnValueHandler> handlers) {
        handlers.add(this);
    }

    @Override
    public boolean supportsReturnType(MethodParameter type) {
        return false;
    }

    @Override
    public void handleReturnValue(
            @Nullable Object value, MethodParameter type, ModelAndViewContainer container, NativeWebRequest request) {
        throw new UnsupportedOperationException();
    }
}
