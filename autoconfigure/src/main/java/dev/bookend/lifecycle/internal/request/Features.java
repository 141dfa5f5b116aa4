package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The features that are on, in order. */
final class Features {

    private static final Logger logger = LoggerFactory.getLogger(Features.class);

    private final Feature[] all;

    Features(List<Feature> features) {
        all = features.toArray(Feature[]::new);
    }

    @Nullable
    RequestSupervisor supervise(Exchange exchange, ServletCall call, HttpServletRequest request, Object handler)
            throws IOException {
        for (Feature feature : all) {
            feature.admit(exchange);
        }
        for (Feature feature : all) {
            RequestSupervisor supervisor = feature.supervise(exchange, call, request, handler);
            if (supervisor != null) {
                return supervisor;
            }
        }
        return null;
    }

    /** Tells each feature of an event. One that throws is logged, and does not keep it from the others. */
    void tell(Consumer<Feature> event) {
        for (Feature feature : all) {
            try {
                event.accept(feature);
            } catch (Throwable ex) {
                logger.error("{} failed", feature.getClass().getName(), ex);
            }
        }
    }

    int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        int bytes = 0;
        for (Feature feature : all) {
            bytes += feature.headerBytesToCome(exchange, request, response);
        }
        return bytes;
    }
}
