package dev.bookend.durable.internal.payload;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.io.IOException;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.ResolvableType;

/** The JSON document in a row. Rows outlive releases, so a version that has shipped must stay readable. */
public record TaskFormat(PayloadMapper json) {

    static final int VERSION = 1;

    /** The version of a document with a context, which a node that knows only version 1 would run without it. */
    static final int VERSION_WITH_CONTEXT = 2;

    public static final int MAX_BYTES = 1024 * 1024;

    /** Task names and request ids go into logs and tags, so those in a row are held to the rule that made them. */
    private static final Pattern NAME = Pattern.compile("[A-Za-z0-9._:-]{1,100}");

    /** The whole document. */
    public record Document<P>(
            int version,
            String task,
            @Nullable String requestId,
            String enqueuedAt,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Trace trace,

            @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable
            Map<String, Map<String, String>> context,

            @Nullable P payload) {}

    /** What can be read without knowing the task. */
    public record Header(
            int version,
            String task,
            @Nullable String requestId,
            @Nullable String enqueuedAt,
            @Nullable Trace trace,
            @Nullable Map<String, Map<String, String>> context) {}

    /** The span in which a task was enqueued. */
    public record Trace(@Nullable String traceId, @Nullable String spanId) {}

    /** Where a task comes from. The context is by the name of the bean that captured it. */
    public record Origin(
            @Nullable String requestId,
            Instant time,
            @Nullable Trace trace,
            Map<String, Map<String, String>> context) {}

    /**
     * Writes a document, and proves that it can be read with nothing lost.
     *
     * @throws IllegalArgumentException if it cannot, or is too large
     */
    public byte[] write(String task, ResolvableType type, @Nullable Object payload, Origin origin) {
        String subject = "The payload of durable task '" + task + "'";
        boolean plain = origin.context().isEmpty();
        Document<?> document = new Document<>(
                plain ? VERSION : VERSION_WITH_CONTEXT,
                task,
                isName(origin.requestId()) ? origin.requestId() : null,
                origin.time().toString(),
                origin.trace(),
                plain ? null : origin.context(),
                payload);
        Type documentType = documentOf(type);
        byte[] data;
        try {
            data = json.write(document, documentType);
        } catch (IOException ex) {
            throw new IllegalArgumentException(subject + " cannot be written as JSON: " + ex.getMessage(), ex);
        }
        if (data.length > MAX_BYTES) {
            throw new IllegalArgumentException(subject + " takes " + data.length + " bytes, and the limit is 1 MB. "
                    + "Store the data elsewhere and pass its id.");
        }
        try {
            requireIntact(subject, payload, data, documentType);
        } catch (IOException ex) {
            throw new IllegalArgumentException(subject + " cannot be read back from JSON: " + ex.getMessage(), ex);
        }
        return data;
    }

    private void requireIntact(String subject, @Nullable Object payload, byte[] data, Type type) throws IOException {
        Document<?> arrived = (Document<?>) Objects.requireNonNull(json.read(data, type));
        String remedy = ". Pass exactly the types that the task declares, or annotate them with @JsonTypeInfo.";
        Object copy = arrived.payload();
        if (payload != null && copy != null && PayloadLoss.changesClass(payload, copy)) {
            throw new IllegalArgumentException(
                    subject + " is a " + payload.getClass().getName() + ", and would arrive as a "
                            + copy.getClass().getName() + remedy);
        }
        byte[] again = json.write(arrived, type);
        if (!Arrays.equals(data, again)) {
            Set<String> lost = PayloadLoss.properties(json.read(data, Object.class), json.read(again, Object.class));
            if (!lost.isEmpty()) {
                throw new IllegalArgumentException(
                        subject + " would arrive without " + lost.iterator().next() + remedy);
            }
        }
    }

    public Header readHeader(byte @Nullable [] data) throws IOException {
        Header header = data != null ? (Header) readStored(data, Header.class) : null;
        if (header == null) {
            throw new IOException("The row holds no document");
        }
        if (header.version() != VERSION && header.version() != VERSION_WITH_CONTEXT) {
            throw new IOException("The document has version " + header.version() + ", and this node reads up to "
                    + VERSION_WITH_CONTEXT);
        }
        if (!isName(header.task()) || (header.requestId() != null && !isName(header.requestId()))) {
            throw new IOException("The document's task or requestId does not match " + NAME);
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

    /** Reads the payload of a document whose header has been read. */
    public @Nullable Object readPayload(byte[] data, ResolvableType type) throws IOException {
        return ((Document<?>) Objects.requireNonNull(readStored(data, documentOf(type)))).payload();
    }

    /**
     * Fails with neither Jackson's message nor its exception as the cause, since they quote the data and are logged.
     */
    @SuppressWarnings("UnusedException")
    private @Nullable Object readStored(byte[] data, Type type) throws IOException {
        // In SQL Server's nvarchar, a document of odd length is padded with a zero.
        int length = data.length;
        while (length > 0 && data[length - 1] == 0) {
            length--;
        }
        try {
            return json.read(length < data.length ? Arrays.copyOf(data, length) : data, type);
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
