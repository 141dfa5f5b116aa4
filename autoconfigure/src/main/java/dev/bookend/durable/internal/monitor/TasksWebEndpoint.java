package dev.bookend.durable.internal.monitor;

import dev.bookend.durable.internal.run.TaskCatalog;
import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.DeleteOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;
import org.springframework.boot.actuate.endpoint.web.WebEndpointResponse;
import org.springframework.boot.actuate.endpoint.web.annotation.EndpointWebExtension;

/** Adds the HTTP status to the endpoint's operations that name a task or a kind. */
@EndpointWebExtension(endpoint = TasksEndpoint.class)
public final class TasksWebEndpoint {

    private static final int CONFLICT = 409;

    private final TasksEndpoint endpoint;

    private final TaskCatalog catalog;

    public TasksWebEndpoint(TasksEndpoint endpoint, TaskCatalog catalog) {
        this.endpoint = endpoint;
        this.catalog = catalog;
    }

    @WriteOperation
    WebEndpointResponse<Map<String, Integer>> retry(@Selector String id) {
        Map<String, Integer> counts = endpoint.retry(id);
        return counts.containsKey(TasksEndpoint.SKIPPED)
                ? new WebEndpointResponse<>(counts, CONFLICT)
                : answer(counts, false);
    }

    @WriteOperation
    WebEndpointResponse<Map<String, Integer>> retryKind(@Selector String kinds, @Selector String name) {
        return answer(
                endpoint.retryKind(kinds, name),
                TasksEndpoint.KINDS.equals(kinds) && catalog.names().contains(name));
    }

    @DeleteOperation
    WebEndpointResponse<Map<String, Integer>> delete(@Selector String id) {
        return answer(endpoint.delete(id), false);
    }

    private static WebEndpointResponse<Map<String, Integer>> answer(Map<String, Integer> counts, boolean known) {
        boolean found = known || counts.values().stream().anyMatch(count -> count > 0);
        return new WebEndpointResponse<>(
                counts, found ? WebEndpointResponse.STATUS_OK : WebEndpointResponse.STATUS_NOT_FOUND);
    }
}
