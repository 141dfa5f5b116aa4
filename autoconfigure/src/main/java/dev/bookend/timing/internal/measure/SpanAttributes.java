package dev.bookend.timing.internal.measure;

import dev.bookend.lifecycle.FailureReason;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.path.PathMask;
import dev.bookend.timing.internal.LogValues;
import dev.bookend.timing.internal.line.LogKeys;
import io.micrometer.common.KeyValue;
import io.micrometer.observation.Observation;
import io.micrometer.observation.ObservationFilter;
import jakarta.servlet.http.HttpServletRequest;
import java.util.List;
import org.springframework.http.server.observation.ServerRequestObservationContext;

/**
 * Puts the verdict and the features' facts on the request's trace span. The span ends before the request does, so they
 * are read as they stand then. As values of high cardinality, they do not become tags of {@code http.server.requests}.
 */
final class SpanAttributes implements ObservationFilter {

    @Override
    public Observation.Context map(Observation.Context context) {
        HttpServletRequest request =
                context instanceof ServerRequestObservationContext server ? server.getCarrier() : null;
        if (request != null && request.getAttribute(Exchange.ATTRIBUTE) instanceof Exchange exchange) {
            FailureReason reason = exchange.verdict().judge(exchange.status());
            add(context, LogKeys.REQUEST_ID, exchange.requestId());
            add(context, "outcome", reason == null ? "succeeded" : "failed");
            if (reason != null) {
                add(context, LogKeys.FAILED, LogValues.name(reason));
            }
            exchange.facts().forEach((key, value) -> add(context, key, value));
            maskPath(context, exchange.maskedPath());
        }
        return context;
    }

    /** Spring puts the path on the span itself, under a key that depends on its observation convention. */
    private static void maskPath(Observation.Context context, String maskedPath) {
        for (String key : List.of("http.url", "url.path")) {
            if (maskedPath.contains(PathMask.MASK) && context.getHighCardinalityKeyValue(key) != null) {
                context.addHighCardinalityKeyValue(KeyValue.of(key, maskedPath));
            }
        }
    }

    private static void add(Observation.Context context, String key, Object value) {
        context.addHighCardinalityKeyValue(KeyValue.of("bookend." + key, value.toString()));
    }
}
