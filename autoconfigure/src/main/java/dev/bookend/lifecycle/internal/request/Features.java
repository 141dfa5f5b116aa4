package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.util.List;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The features that are on, in order. Events take their arguments apart, so that telling one allocates nothing. */
final class Features {

    private static final Logger logger = LoggerFactory.getLogger(Features.class);

    private final Feature[] features;

    Features(List<Feature> features) {
        this.features = features.toArray(Feature[]::new);
    }

    @Nullable
    RequestSupervisor supervise(Exchange exchange, ServletCall call, HttpServletRequest request, Object handler)
            throws IOException {
        for (Feature feature : features) {
            RequestSupervisor supervisor = feature.supervise(exchange, call, request, handler);
            if (supervisor != null) {
                return supervisor;
            }
        }
        return null;
    }

    // A loop each: sharing one costs a second virtual call for every feature and event.

    void tell(BiConsumer<Feature, Exchange> event, Exchange exchange) {
        for (Feature feature : features) {
            try {
                event.accept(feature, exchange);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    <A> void tell(Event1<A> event, Exchange exchange, A argument) {
        for (Feature feature : features) {
            try {
                event.tell(feature, exchange, argument);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    <A, B> void tell(Event2<A, B> event, Exchange exchange, A first, B second) {
        for (Feature feature : features) {
            try {
                event.tell(feature, exchange, first, second);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    private static void failed(Feature feature, Throwable ex) {
        logger.error("{} failed", feature.getClass().getName(), ex);
    }

    interface Event1<A> {
        void tell(Feature feature, Exchange exchange, A argument);
    }

    interface Event2<A, B> {
        void tell(Feature feature, Exchange exchange, A first, B second);
    }
}
