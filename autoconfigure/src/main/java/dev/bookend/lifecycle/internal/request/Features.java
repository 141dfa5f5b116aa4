package dev.bookend.lifecycle.internal.request;

import dev.bookend.lifecycle.RequestOutcome;
import dev.bookend.lifecycle.internal.Exchange;
import dev.bookend.lifecycle.internal.Feature;
import dev.bookend.lifecycle.internal.RequestSupervisor;
import dev.bookend.lifecycle.internal.http.ServletCall;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The features that are on, in order. An event that every request has goes only to those that implement it. */
final class Features {

    private static final Logger logger = LoggerFactory.getLogger(Features.class);

    private final Feature[] all;
    private final Feature[] requestStarted;
    private final Feature[] handlerChosen;
    private final Feature[] admit;
    private final Feature[] supervise;
    private final Feature[] verdictSealed;
    private final Feature[] beforeResponse;
    private final Feature[] headersFinal;
    private final Feature[] requestOver;

    Features(List<Feature> features) {
        all = features.toArray(Feature[]::new);
        requestStarted = implementing("requestStarted");
        handlerChosen = implementing("handlerChosen");
        admit = implementing("admit");
        supervise = implementing("supervise");
        verdictSealed = implementing("verdictSealed");
        beforeResponse = implementing("beforeResponse");
        headersFinal = implementing("headersFinal");
        requestOver = implementing("requestOver");
    }

    /** It leaves out only those that are seen to inherit the empty method, since a native image may hide methods. */
    private Feature[] implementing(String event) {
        return Arrays.stream(all)
                .filter(feature -> Arrays.stream(feature.getClass().getMethods())
                        .noneMatch(method ->
                                method.getName().equals(event) && method.getDeclaringClass() == Feature.class))
                .toArray(Feature[]::new);
    }

    void requestStarted(Exchange exchange, HttpServletRequest request) {
        for (Feature feature : requestStarted) {
            try {
                feature.requestStarted(exchange, request);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    void handlerChosen(Exchange exchange, HttpServletRequest request, Object handler) {
        for (Feature feature : handlerChosen) {
            try {
                feature.handlerChosen(exchange, request, handler);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    void verdictSealed(Exchange exchange) {
        for (Feature feature : verdictSealed) {
            try {
                feature.verdictSealed(exchange);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    void beforeResponse(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        for (Feature feature : beforeResponse) {
            try {
                feature.beforeResponse(exchange, request, response);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    void headersFinal(Exchange exchange, HttpServletRequest request, HttpServletResponse response) {
        for (Feature feature : headersFinal) {
            try {
                feature.headersFinal(exchange, request, response);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    void requestOver(Exchange exchange, RequestOutcome outcome) {
        for (Feature feature : requestOver) {
            try {
                feature.requestOver(exchange, outcome);
            } catch (Throwable ex) {
                failed(feature, ex);
            }
        }
    }

    @Nullable
    RequestSupervisor supervise(Exchange exchange, ServletCall call, HttpServletRequest request, Object handler)
            throws IOException {
        for (Feature feature : admit) {
            feature.admit(exchange);
        }
        for (Feature feature : supervise) {
            RequestSupervisor supervisor = feature.supervise(exchange, call, request, handler);
            if (supervisor != null) {
                return supervisor;
            }
        }
        return null;
    }

    /** For the events that only some requests have. */
    void tell(Consumer<Feature> event) {
        for (Feature feature : all) {
            try {
                event.accept(feature);
            } catch (Throwable ex) {
                failed(feature, ex);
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

    private static void failed(Feature feature, Throwable failure) {
        logger.error("{} failed", feature.getClass().getName(), failure);
    }
}
