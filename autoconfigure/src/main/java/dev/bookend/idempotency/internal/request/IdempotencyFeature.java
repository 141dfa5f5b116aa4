package dev.bookend.idempotency.internal.request;

import dev.bookend.flash.internal.RepeatedFlash;
import dev.bookend.idempotency.Idempotency;
import dev.bookend.idempotency.IdempotencyProperties;
import dev.bookend.idempotency.IdempotencyScope;
import dev.bookend.idempotency.Idempotent;
import dev.bookend.idempotency.internal.KeyDirectory;
import dev.bookend.idempotency.internal.UsedKeys;
import dev.bookend.idempotency.internal.form.FormKeys;
import dev.bookend.internal.jdbc.ExpiringTable;
import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.Meters;
import dev.bookend.lifecycle.internal.SetupException;
import dev.bookend.lifecycle.internal.http.FormUse;
import dev.bookend.lifecycle.internal.http.ServletCall;
import dev.bookend.transaction.internal.TransactionParticipant;
import dev.bookend.transaction.internal.resource.TransactionResources;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.time.Clock;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.core.MethodClassKey;
import org.springframework.core.annotation.AnnotatedElementUtils;
import org.springframework.web.method.HandlerMethod;

/**
 * Gives each request with a key a {@link KeyedRequest} as its transaction's participant, and frees the key afterwards.
 */
public final class IdempotencyFeature implements Feature, TransactionParticipant, KeyDirectory {

    private final Map<MethodClassKey, Optional<Idempotent>> annotations = new ConcurrentHashMap<>();

    private final KeyedRequest.Context context;

    /** Whether the header counts on handlers without the annotation too. */
    private final boolean everywhere;

    private final FormKeys formKeys;

    /** The handlers that have a transaction which can write, and take keys. */
    private final Set<MethodClassKey> takingKeys = ConcurrentHashMap.newKeySet();

    /** What stands in for the table, in a test's slice. */
    private final @Nullable UsedKeys sliceKeys;

    public IdempotencyFeature(
            IdempotencyProperties properties, ExpiringTable tables, FormKeys formKeys, BeanFactory beans) {
        this.formKeys = formKeys;
        this.sliceKeys = beans.getBeanProvider(UsedKeys.class).getIfAvailable();
        this.everywhere = Boolean.TRUE.equals(properties.enabled());
        this.context = new KeyedRequest.Context(
                tables,
                new LocalClaims(),
                beans.getBeanProvider(IdempotencyScope.class).getIfAvailable(),
                beans.getBeanProvider(RepeatedFlash.class).getIfAvailable(),
                new KeyOutcomes(beans.getBean(Meters.class)),
                beans.getBeanProvider(Clock.class).getIfUnique(Clock::systemUTC),
                properties.getWait());
    }

    @Override
    public void handlerCovered(@Nullable HandlerMethod handler, String name, TransactionResources resources) {
        boolean annotated = findAnnotation(handler) != null;
        if (!annotated && !everywhere) {
            return;
        }
        DataSource dataSource = resources.dataSource();
        if (dataSource != null) {
            context.tables().expect(dataSource);
        } else if (sliceKeys == null) {
            throw new SetupException(
                    name + " takes idempotency keys, but its transaction manager has no single DataSource to store them"
                            + " in.",
                    "Name a JDBC or JPA transaction manager with @RequestTransaction(transactionManager = \"...\")."
                            + (annotated
                                    ? ""
                                    : " Or remove bookend.idempotency.enabled, and annotate other handlers."));
        }
        if (handler != null) {
            takingKeys.add(keyOf(handler));
        }
        if (annotated) {
            formKeys.handlerReadsField();
        }
    }

    @Override
    public KeyUse keyUse(HandlerMethod handler) {
        if (!takingKeys.contains(keyOf(handler))) {
            return KeyUse.IGNORED;
        }
        Idempotent annotation = annotationOf(handler);
        return annotation != null && annotation.required() ? KeyUse.REQUIRED : KeyUse.OPTIONAL;
    }

    private static MethodClassKey keyOf(HandlerMethod handler) {
        return new MethodClassKey(handler.getMethod(), handler.getBeanType());
    }

    @Override
    public @Nullable Participation join(
            Exchange exchange,
            ServletCall call,
            HttpServletRequest request,
            Object handler,
            TransactionResources resources)
            throws IOException {
        RequestWithKey earlierAttempt = exchange.state(RequestWithKey.class);
        if (earlierAttempt != null) {
            return earlierAttempt;
        }
        Idempotent annotation = annotationOf(handler);
        DataSource dataSource = resources.dataSource();
        boolean inHeader = request.getHeader(Idempotency.HEADER) != null;
        if ((dataSource == null && sliceKeys == null) || (annotation == null && !(everywhere && inHeader))) {
            return null;
        }
        // Asking the container for the form's parameters would use up bytes that the handler may be going to read.
        FormUse form = FormUse.of(request, handler);
        boolean needsBoth = form == FormUse.EITHER || (form == FormUse.BYTES && !inHeader);
        boolean hasParameters = !needsBoth || call.keepForm(exchange.verdict()::threw);
        if (!ClientKey.isIn(request, hasParameters) && (annotation == null || !annotation.required())) {
            return null;
        }
        RequestContent content = new RequestContent(request, call.request(), form, hasParameters);
        return dataSource != null
                ? new KeyedRequest(context, exchange, content, dataSource)
                : new SliceRequest(context, exchange, content, Objects.requireNonNull(sliceKeys));
    }

    static @Nullable Idempotent findAnnotation(@Nullable HandlerMethod handler) {
        if (handler == null) {
            return null;
        }
        Idempotent own = handler.getMethodAnnotation(Idempotent.class);
        return own != null ? own : AnnotatedElementUtils.findMergedAnnotation(handler.getBeanType(), Idempotent.class);
    }

    /** Caches the annotation, since every request with a transaction asks and searching a controller is slow. */
    private @Nullable Idempotent annotationOf(Object handler) {
        if (!(handler instanceof HandlerMethod method)) {
            return null;
        }
        return annotations
                .computeIfAbsent(keyOf(method), key -> Optional.ofNullable(findAnnotation(method)))
                .orElse(null);
    }

    @Override
    public void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        KeyedRequest keyed = exchange.state(KeyedRequest.class);
        if (keyed != null && request.getDispatcherType() == DispatcherType.ASYNC) {
            keyed.dispatchedAsync(request);
        }
    }

    @Override
    public void verdictSealed(Exchange exchange) {
        KeyedRequest keyed = exchange.state(KeyedRequest.class);
        if (keyed != null) {
            keyed.verdictSealed();
        }
    }

    @Override
    public void requestOver(Exchange exchange, RequestOutcome outcome) {
        KeyedRequest keyed = exchange.state(KeyedRequest.class);
        if (keyed != null) {
            keyed.requestOver(outcome);
        }
    }
}
