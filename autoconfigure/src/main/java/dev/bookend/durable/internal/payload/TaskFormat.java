package dev.bookend.durable.internal.payload;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.bookend.durable.internal.payload.PayloadComparison.Difference;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Type;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.ResolvableType;

/** The JSON document in a row. Rows outlive releases, so a version that has shipped must stay readable. */
public record TaskFormat(PayloadMapper json) {

    public static final int MAX_BYTES = 1024 * 1024;

    private static final int VERSION = 1;

    /** The version of a document with a context, which a node that knows only version 1 would run without it. */
    private static final int VERSION_WITH_CONTEXT = 2;

    /** Names and ids go into logs and tags, so those in a row are held to the rule that made them. */
    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._:-]{1,100}");

    /** The beginning of a document, with the reason for its last failure if it has one. */
    private static final Pattern START = Pattern.compile("\\{(\"lastFailure\":\"[^\"]*\",)?");

    private static final String REMEDY = ". Use a record of exactly the types that you pass. Annotate a type that has"
            + " subclasses with @JsonTypeInfo, and make a field that need not be stored transient.";

    /** The whole document, as it is first written. */
    public record Document<P>(
            int version,
            String task,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            String id,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            String label,

            @Nullable String requestId,
            String enqueuedAt,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Trace trace,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Map<String, Map<String, String>> context,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Numbers numbers,

            @Nullable P payload) {}

    /**
     * What can be read without knowing the task.
     *
     * @param id that of a task with a key, whose row is named after the key
     */
    public record Header(
            int version,
            String task,
            @Nullable String id,
            @Nullable String label,
            @Nullable String lastFailure,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable Trace trace,
            @Nullable Map<String, Map<String, String>> context,
            @Nullable Numbers numbers) {}

    /** The span in which a task was enqueued. */
    public record Trace(@Nullable String traceId, @Nullable String spanId) {}

    /** What a task is called: the name of its kind, its id if it has a key, and its label. */
    public record Naming(
            String task, @Nullable String id, @Nullable String label) {}

    /** Where a task comes from. The context is by the name of the bean that captured it. */
    public record Origin(
            @Nullable String requestId,
            Instant time,
            @Nullable Trace trace,
            Map<String, Map<String, String>> context) {}

    /**
     * Writes a document, and proves that its payload comes back equal.
     *
     * @throws IllegalArgumentException if it does not, or is too large
     */
    public byte[] write(Naming naming, ResolvableType type, @Nullable Object payload, Origin origin) {
        String subject = "The payload of durable task '" + naming.task() + "'";
        byte[] data = write(subject, document(naming, origin, null, payload), type);
        Difference difference = compare(subject, payload, data, type, null);
        if (difference == null) {
            return data;
        }
        if (difference.sent() instanceof Number) {
            for (Numbers numbers : Numbers.values()) {
                if (compare(subject, payload, data, type, numbers) == null) {
                    return write(subject, document(naming, origin, numbers, payload), type);
                }
            }
        }
        throw new IllegalArgumentException(subject + " would not arrive equal: " + difference.describe() + REMEDY);
    }

    private static Document<?> document(
            Naming naming, Origin origin, @Nullable Numbers numbers, @Nullable Object payload) {
        boolean plain = origin.context().isEmpty();
        return new Document<>(
                plain ? VERSION : VERSION_WITH_CONTEXT,
                naming.task(),
                naming.id(),
                naming.label(),
                isName(origin.requestId()) ? origin.requestId() : null,
                origin.time().toString(),
                origin.trace(),
                plain ? null : origin.context(),
                numbers,
                payload);
    }

    private byte[] write(String subject, Document<?> document, ResolvableType type) {
        byte[] data;
        try {
            data = json.write(document, documentOf(type));
        } catch (IOException ex) {
            throw new IllegalArgumentException(subject + " cannot be written as JSON: " + ex.getMessage(), ex);
        }
        if (data.length > MAX_BYTES) {
            throw new IllegalArgumentException(subject + " takes " + data.length + " bytes, and the limit is 1 MB. "
                    + "Store the data elsewhere and pass its id.");
        }
        return data;
    }

    private @Nullable Difference compare(
            String subject, @Nullable Object payload, byte[] data, ResolvableType type, @Nullable Numbers numbers) {
        try {
            Document<?> arrived = (Document<?>) Objects.requireNonNull(json.read(data, documentOf(type), numbers));
            return PayloadComparison.of(payload, arrived.payload(), json);
        } catch (IOException | UncheckedIOException ex) {
            throw new IllegalArgumentException(subject + " cannot be read back from JSON: " + ex.getMessage(), ex);
        }
    }

    /** Returns why no payload of this type, or none with all of its fields set, could be read back. */
    public Optional<String> problemOf(ResolvableType type) {
        return PayloadTypeCheck.problemOf(type, json);
    }

    /**
     * Returns a readable document with the reason for its latest failure in front. The rest stays byte for byte, since
     * writing the payload anew could change it.
     */
    public static byte[] withLastFailure(byte[] document, String reason) {
        String member = "{\"lastFailure\":\"" + reason.replaceAll("[^\\w .$]", "_") + "\",";
        return START.matcher(new String(document, StandardCharsets.ISO_8859_1))
                .replaceFirst(Matcher.quoteReplacement(member))
                .getBytes(StandardCharsets.ISO_8859_1);
    }

    public Header readHeader(byte @Nullable [] data) throws IOException {
        Header header = data != null ? (Header) readStored(data, Header.class, null) : null;
        if (header == null) {
            throw new IOException("The row holds no document");
        }
        if (header.version() != VERSION && header.version() != VERSION_WITH_CONTEXT) {
            throw new IOException("The document has version " + header.version() + ", and this node reads up to "
                    + VERSION_WITH_CONTEXT);
        }
        if (!isName(header.task())
                || !Stream.of(header.requestId(), header.id()).allMatch(id -> id == null || isName(id))) {
            throw new IOException("The document's task, id or requestId does not match " + NAME);
        }
        return header;
    }

    /** Returns the header, or {@code null} where {@link #readHeader} would throw. */
    public @Nullable Header findHeader(byte @Nullable [] data) {
        try {
            return readHeader(data);
        } catch (IOException ex) {
            return null;
        }
    }

    /** Reads the payload of the document that has this header. */
    public @Nullable Object readPayload(byte @Nullable [] data, Header header, ResolvableType type) throws IOException {
        Object document = readStored(Objects.requireNonNull(data), documentOf(type), header.numbers());
        return ((Document<?>) Objects.requireNonNull(document)).payload();
    }

    /**
     * Fails with neither Jackson's message nor its exception as the cause, since they quote the data and are logged.
     */
    @SuppressWarnings("UnusedException")
    private @Nullable Object readStored(byte[] data, Type type, @Nullable Numbers numbers) throws IOException {
        // In SQL Server's nvarchar, a document of odd length is padded with a zero.
        int length = data.length;
        while (length > 0 && data[length - 1] == 0) {
            length--;
        }
        try {
            return json.read(length < data.length ? Arrays.copyOf(data, length) : data, type, numbers);
        } catch (IOException ex) {
            String path =
                    json.pathOf(ex).stream().map(PayloadMapper.Step::shown).collect(Collectors.joining("/", "/", ""));
            throw new IOException(
                    NestedExceptionUtils.getMostSpecificCause(ex).getClass().getName() + " at " + path);
        } catch (RuntimeException ex) {
            throw new IOException(ex.getClass().getName());
        }
    }

    public static boolean isName(@Nullable String text) {
        return text != null && NAME.matcher(text).matches();
    }

    private static Type documentOf(ResolvableType payload) {
        return ResolvableType.forClassWithGenerics(Document.class, payload).getType();
    }
}
