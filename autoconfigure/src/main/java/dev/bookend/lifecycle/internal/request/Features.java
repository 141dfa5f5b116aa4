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

    private final Feature[] features;

    Features(List<Feature> features) {
        this.features = features.toArray(Feature[]::new);
    }

    @Nullable
    RequestSupervisor supervise(Exchange exchange, ServletCall call, HttpServletRequest request, Object handler)
            throws IOException {
        for (Feature feature : features) {
            feature.admit(exchange);
        }
        for (Feature feature : features) {
            RequestSupervisor supervisor = feature.supervise(exchange, call, request, handler);
            if (supervisor != null) {
                return supervisor;
            }
        }
        return null;
    }

    void tell(Consumer<Feature> event) {
        for (Feature feature : features) {
            try {
                event.accept(feature);
            } catch (Throwable ex) {
                logger.error("{} failed", feature.getClass().getName(), ex);
            }
        }
    }

    int headerBytesToCome(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        int bytes = 0;
        for (Feature feature : features) {
            bytes += feature.headerBytesToCome(exchange, request, response);
        }
        return bytes;
    }
}
