package dev.bookend.idempotency;

import dev.bookend.lifecycle.internal.http.FormUse;
import dev.bookend.lifecycle.internal.http.ReplayableRequest;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.Part;
import java.io.IOException;
import java.io.InputStream;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.multipart.MultipartFile;
import org.springframework.web.multipart.MultipartRequest;
import org.springframework.web.util.WebUtils;

/**
 * Hashes what a request asks for: its method, path, query and content. Bodies and files pass through in small pieces.
 */
final class Fingerprint {

    static final String CSRF_TOKEN = "org.springframework.security.web.csrf.CsrfToken";

    private static final Pattern SESSION_ID = Pattern.compile(";jsessionid=[^/;]*", Pattern.CASE_INSENSITIVE);

    private final Digest digest = new Digest();

    private final HttpServletRequest request;

    private final Set<String> ignored = new HashSet<>(List.of(Idempotency.FIELD, "_csrf"));

    private Fingerprint(HttpServletRequest request) {
        this.request = request;
    }

    /**
     * The key goes in first. It is not stored, so nobody can test guesses at the content against the table.
     *
     * @param credentials what else must be the same in a repeat
     */
    static String of(
            ClientKey key,
            @Nullable String credentials,
            HttpServletRequest request,
            ReplayableRequest body,
            FormUse form,
            boolean hasParameters)
            throws IOException {
        Fingerprint fingerprint = new Fingerprint(request);
        if (key.fromForm()) {
            fingerprint.ignoreCsrfField();
        }
        fingerprint
                .digest
                .add(key.value())
                .add(credentials)
                .add(request.getMethod())
                .add(SESSION_ID.matcher(request.getRequestURI()).replaceAll(""));
        fingerprint.addContent(body, form == FormUse.NONE || form == FormUse.BYTES || !hasParameters);
        if (hasParameters) {
            fingerprint.addParameters();
        } else {
            fingerprint.digest.add(request.getQueryString());
        }
        return fingerprint.digest.hex();
    }

    /** By reflection, since Spring Security is optional. Only for forms, since asking can create a session. */
    private void ignoreCsrfField() {
        Object token = request.getAttribute(CSRF_TOKEN);
        if (token != null) {
            Class<?> type =
                    ClassUtils.resolveClassName(CSRF_TOKEN, token.getClass().getClassLoader());
            ignored.add(String.valueOf(
                    ReflectionUtils.invokeMethod(ClassUtils.getMethod(type, "getParameterName"), token)));
        }
    }

    private void addContent(ReplayableRequest body, boolean asBytes) throws IOException {
        MultipartRequest multipart = WebUtils.getNativeRequest(request, MultipartRequest.class);
        if (multipart != null) {
            addParts(multipart);
        } else if (asBytes) {
            digest.addBytes(out -> {
                if (!body.copyBodyTo(out)) {
                    throw KeyRefusal.tooLarge();
                }
            });
        }
    }

    private void addParts(MultipartRequest multipart) throws IOException {
        for (List<MultipartFile> files : new TreeMap<>(multipart.getMultiFileMap()).values()) {
            for (MultipartFile file : files) {
                digest.add("file").add(file.getName()).add(file.getOriginalFilename());
                addStream(file.getInputStream());
            }
        }
        // The other parts are parameters too, but as text, which loses bytes.
        for (Part part : partsByName()) {
            if (part.getSubmittedFileName() == null && !ignored.contains(part.getName())) {
                digest.add("part").add(part.getName());
                addStream(part.getInputStream());
            }
        }
    }

    private List<Part> partsByName() throws IOException {
        try {
            return request.getParts().stream()
                    .sorted(Comparator.comparing(Part::getName))
                    .toList();
        } catch (ServletException ex) {
            throw new IOException("Could not read the parts of the request", ex);
        }
    }

    private void addStream(InputStream content) throws IOException {
        try (content) {
            digest.addBytes(content::transferTo);
        }
    }

    /** Those of the query, and those of a form. */
    private void addParameters() {
        new TreeMap<>(request.getParameterMap()).forEach((name, values) -> {
            if (!ignored.contains(name)) {
                for (String value : values) {
                    digest.add("parameter").add(name).add(value);
                }
            }
        });
    }
}
