package dev.bookend.lifecycle;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.UnitOfWork;
import jakarta.servlet.http.HttpServletRequest;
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
    UnitOfWork unitOfWork(Exchange exchange, HttpServletRequest request, Object handler) {
        for (Feature feature : features) {
            UnitOfWork work = feature.unitOfWork(exchange, request, handler);
            if (work != null) {
                return work;
            }
        }
        return null;
    }

    void tell(BiConsumer<Feature, Exchange> event, Exchange exchange) {
        tell((feature, same, inner) -> inner.accept(feature, same), exchange, event);
    }

    <A> void tell(Event1<A> event, Exchange exchange, A argument) {
        tell((feature, same, inner, a) -> inner.tell(feature, same, a), exchange, event, argument);
    }

    <A, B> void tell(Event2<A, B> event, Exchange exchange, A first, B second) {
        for (Feature feature : features) {
            try {
                event.tell(feature, exchange, first, second);
            } catch (Throwable ex) {
                logger.error("{} failed", feature.getClass().getName(), ex);
            }
        }
    }

    interface Event1<A> {
        void tell(Feature feature, Exchange exchange, A argument);
    }

    interface Event2<A, B> {
        void tell(Feature feature, Exchange exchange, A first, B second);
    }
}
