package dev.bookend.actuate;

import dev.bookend.lifecycle.internal.FeatureSwitch;
import dev.bookend.transaction.internal.TransactionDirectory.CoveredHandler;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.OperationResponseBody;

/** The endpoint's answer. As an {@link OperationResponseBody}, it ignores the application's JSON settings. */
record BookendReport(
        Map<String, FeatureSwitch> features,
        List<Hook> hooks,
        List<CoveredHandler> transactions,
        InFlight inFlight,
        List<Finished> slowest,
        List<Finished> failed,
        Waiting waiting)
        implements OperationResponseBody {

    record Hook(String type, List<String> paths) {}

    record InFlight(int count, List<Running> oldest) {}

    record Running(
            String requestId,
            String method,
            String path,
            @Nullable String route,
            @Nullable String handler,
            double elapsedMs,
            String stage,
            @Nullable String thread) {}

    /** A request that is over, as text and numbers: an exception could keep any amount of memory alive. */
    record Finished(
            String finishedAt,
            String requestId,
            String method,
            String path,
            @Nullable String route,
            @Nullable String handler,
            int status,
            double durationMs,
            boolean aborted,
            @Nullable String failed,
            @Nullable String exception,
            Map<String, Object> facts,
            Map<String, Object> fields) {}

    record Waiting(
            int afterResponse,
            @Nullable Long durablePending,
            @Nullable Long durableFailed) {}
}
