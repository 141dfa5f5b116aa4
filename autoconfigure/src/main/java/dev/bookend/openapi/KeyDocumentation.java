package dev.bookend.openapi;

import dev.bookend.idempotency.Idempotency;
import dev.bookend.idempotency.internal.KeyDirectory;
import dev.bookend.idempotency.internal.KeyDirectory.KeyUse;
import dev.bookend.transaction.internal.TransactionDirectory;
import io.swagger.v3.oas.models.OpenAPI;
import io.swagger.v3.oas.models.Operation;
import io.swagger.v3.oas.models.PathItem;
import io.swagger.v3.oas.models.media.Content;
import io.swagger.v3.oas.models.media.IntegerSchema;
import io.swagger.v3.oas.models.media.MediaType;
import io.swagger.v3.oas.models.media.ObjectSchema;
import io.swagger.v3.oas.models.media.StringSchema;
import io.swagger.v3.oas.models.parameters.HeaderParameter;
import io.swagger.v3.oas.models.parameters.Parameter;
import io.swagger.v3.oas.models.responses.ApiResponse;
import io.swagger.v3.oas.models.responses.ApiResponses;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.springdoc.core.customizers.GlobalOpenApiCustomizer;
import org.springdoc.core.customizers.GlobalOperationCustomizer;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.util.StringUtils;
import org.springframework.web.method.HandlerMethod;

/**
 * Adds the header and its refusals to each operation that takes an idempotency key. That depends on the handler and on
 * the HTTP method, and springdoc shows a customizer only one of them. So the first pass notes the handler's part in an
 * extension of the operation, and the second takes it out again.
 */
record KeyDocumentation(ObjectProvider<KeyDirectory> keys, ObjectProvider<TransactionDirectory> transactions)
        implements GlobalOperationCustomizer, GlobalOpenApiCustomizer {

    /** The prefix of the extension that notes a handler's use of keys. An HTTP method follows it. */
    private static final String NOTE = "x-bookend-key-";

    @Override
    public Operation customize(Operation operation, HandlerMethod handler) {
        KeyDirectory directory = keys.getIfAvailable();
        KeyUse use = directory != null ? directory.keyUse(handler) : KeyUse.IGNORED;
        if (use != KeyUse.IGNORED) {
            String name = handler.getBeanType().getSimpleName() + "#"
                    + handler.getMethod().getName();
            transactions.getObject().coveredHandlers().stream()
                    .filter(covered -> covered.handler().equals(name) && !covered.readOnly())
                    .flatMap(covered -> covered.methods().stream())
                    .forEach(method -> operation.addExtension(NOTE + method, use == KeyUse.REQUIRED));
        }
        return operation;
    }

    @Override
    public void customise(OpenAPI api) {
        if (api.getPaths() != null) {
            api.getPaths()
                    .values()
                    .forEach(path -> path.readOperationsMap()
                            .forEach((method, operation) -> resolveNotes(api, method, operation)));
        }
    }

    private static void resolveNotes(OpenAPI api, PathItem.HttpMethod method, Operation operation) {
        Map<String, Object> notes = operation.getExtensions();
        if (notes != null) {
            if (notes.getOrDefault(NOTE + method, notes.get(NOTE + "*")) instanceof Boolean required) {
                addHeader(api, operation, required);
                addRefusals(operation, required);
            }
            notes.keySet().removeIf(name -> name.startsWith(NOTE));
        }
    }

    /** Leaves a header that the application has described itself as it is, except that it may become required. */
    private static void addHeader(OpenAPI api, Operation operation, boolean required) {
        for (Parameter declared : Objects.requireNonNullElse(operation.getParameters(), List.<Parameter>of())) {
            Parameter parameter = resolve(api, declared);
            if ("header".equals(parameter.getIn()) && Idempotency.HEADER.equalsIgnoreCase(parameter.getName())) {
                if (required && declared.get$ref() == null) {
                    declared.setRequired(true);
                }
                return;
            }
        }
        operation.addParametersItem(new HeaderParameter()
                .name(Idempotency.HEADER)
                .required(required)
                .description("A new value, such as a UUID, for each operation. A retry with the same value gets the"
                        + " first response, and changes nothing.")
                .schema(new StringSchema().minLength(1).maxLength(255)));
    }

    private static Parameter resolve(OpenAPI api, Parameter parameter) {
        Map<String, Parameter> shared =
                api.getComponents() != null ? api.getComponents().getParameters() : null;
        return shared != null && parameter.get$ref() != null
                ? shared.getOrDefault(StringUtils.getFilename(parameter.get$ref()), parameter)
                : parameter;
    }

    /** Leaves a status that the application has described as it is, since operations may share that description. */
    private static void addRefusals(Operation operation, boolean required) {
        ApiResponses responses = Objects.requireNonNullElseGet(operation.getResponses(), ApiResponses::new);
        if (required) {
            responses.putIfAbsent("400", problem("The idempotency key is missing or malformed."));
        }
        responses.putIfAbsent(
                "409", problem("A request with this idempotency key is in progress. Send it again in a moment."));
        responses.putIfAbsent(
                "410",
                problem("The request has been carried out, but its response was not kept. Do not send it again."));
        responses.putIfAbsent(
                "422", problem("The idempotency key was used for another request, or by another caller."));
        operation.setResponses(responses);
    }

    private static ApiResponse problem(String description) {
        MediaType detail = new MediaType()
                .schema(new ObjectSchema()
                        .addProperty("title", new StringSchema())
                        .addProperty("status", new IntegerSchema())
                        .addProperty("detail", new StringSchema()));
        return new ApiResponse()
                .description(description)
                .content(new Content().addMediaType("application/problem+json", detail));
    }
}
