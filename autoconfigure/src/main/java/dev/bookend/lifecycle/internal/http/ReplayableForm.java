package dev.bookend.lifecycle.internal.http;

import dev.bookend.lifecycle.internal.server.FormLimits;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Enumeration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.StringTokenizer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpStatus;
import org.springframework.util.LinkedMultiValueMap;
import org.springframework.util.MultiValueMap;
import org.springframework.util.StringUtils;
import org.springframework.web.server.ResponseStatusException;

/**
 * A posted form that can be read both as bytes and as parameters. Once its bytes have been read, the container no
 * longer parses it, so this does, within the container's limits.
 */
final class ReplayableForm extends HttpServletRequestWrapper {

    private final MultiValueMap<String, String> fields = new LinkedMultiValueMap<>();

    private final ReplayableRequest bytes;

    private final int mostFields;

    /** Why the body gives no parameters. It is thrown only at code that asks for one that the query lacks. */
    private @Nullable ResponseStatusException refusal;

    ReplayableForm(HttpServletRequest container, FormLimits limits, SpillBudget spill, Consumer<Exception> onCutOff) {
        super(new ReplayableRequest(container, limits.bytes(), spill));
        this.bytes = (ReplayableRequest) getRequest();
        this.mostFields = limits.fields();
        bytes.watch(/* keep= */ true, onCutOff);
    }

    void read() throws IOException {
        InputStream kept = bytes.wholeBody();
        if (kept == null) {
            refusal = new ResponseStatusException(HttpStatus.valueOf(413), "The form is too large");
            return;
        }
        String body = new String(kept.readAllBytes(), StandardCharsets.ISO_8859_1);
        // A body that is shorter than its declared length has been parsed by the container, or read by a filter.
        if (body.length() >= getContentLengthLong()) {
            parse(body);
        }
    }

    private void parse(String body) {
        StringTokenizer pairs = new StringTokenizer(body, "&");
        if (pairs.countTokens() > mostFields) {
            refusal = new ResponseStatusException(HttpStatus.BAD_REQUEST, "The form has too many fields");
            return;
        }
        try {
            Charset charset = Charset.forName(Objects.requireNonNullElse(getCharacterEncoding(), "UTF-8"));
            while (pairs.hasMoreTokens()) {
                String[] pair = pairs.nextToken().split("=", 2);
                fields.add(decode(pair[0], charset), pair.length > 1 ? decode(pair[1], charset) : "");
            }
        } catch (IllegalArgumentException | CharacterCodingException ex) {
            refusal = new ResponseStatusException(HttpStatus.BAD_REQUEST, "The form is not properly encoded");
        }
    }

    /** Decodes in two steps, since {@link URLDecoder} alone would replace bytes that are not valid in the charset. */
    private static String decode(String text, Charset charset) throws CharacterCodingException {
        byte[] raw = URLDecoder.decode(text, StandardCharsets.ISO_8859_1).getBytes(StandardCharsets.ISO_8859_1);
        return charset.newDecoder().decode(ByteBuffer.wrap(raw)).toString();
    }

    boolean hasParameters() {
        return refusal == null;
    }

    /** Frees the bytes. The parameters stay, for the error page and the filters. */
    void discard() {
        bytes.discard();
    }

    @Override
    public String @Nullable [] getParameterValues(String name) {
        String[] inQuery = super.getParameterValues(name);
        if (refusal != null && inQuery == null) {
            throw refusal;
        }
        List<String> inBody = refusal == null ? fields.get(name) : null;
        return inBody != null ? StringUtils.concatenateStringArrays(inQuery, inBody.toArray(String[]::new)) : inQuery;
    }

    @Override
    public @Nullable String getParameter(String name) {
        String[] values = getParameterValues(name);
        return values != null ? values[0] : null;
    }

    @Override
    public Map<String, String[]> getParameterMap() {
        if (refusal != null) {
            throw refusal;
        }
        Map<String, String[]> all = new LinkedHashMap<>(super.getParameterMap());
        fields.keySet().forEach(name -> all.put(name, Objects.requireNonNull(getParameterValues(name))));
        return Collections.unmodifiableMap(all);
    }

    @Override
    public Enumeration<String> getParameterNames() {
        return Collections.enumeration(getParameterMap().keySet());
    }
}
