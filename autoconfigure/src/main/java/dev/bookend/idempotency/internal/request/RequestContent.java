package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.Idempotency;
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
import org.springframework.core.io.InputStreamSource;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.multipart.MultipartFile;
import org.springframework.web.multipart.MultipartRequest;
import org.springframework.web.util.WebUtils;

/**
 * What a request asks for: its method, path, query and content. Bodies and files are hashed in small pieces.
 *
 * @param hasParameters {@code false} for a posted form that is too large or malformed to give any
 */
record RequestContent(HttpServletRequest request, ReplayableRequest body, FormUse form, boolean hasParameters) {

    static final String CSRF_TOKEN = "org.springframework.security.web.csrf.CsrfToken";

    private static final Pattern SESSION_ID = Pattern.compile(";jsessionid=[^/;]*", Pattern.CASE_INSENSITIVE);

    private static final Pattern JSON = Pattern.compile("(?i)application/([^;]+\\+)?json\\s*(;.*)?");

    /**
     * Hashes the content with the key, so that testing a guess at it against the table takes a guess at the key too.
     *
     * @param prefix what else must be the same in a repeat
     * @param jsonByValue whether equal JSON has the same hash, as opposed to only equal bytes
     */
    String hash(ClientKey key, @Nullable String prefix, boolean jsonByValue) throws IOException {
        Digest digest = new Digest()
                .add(key.value())
                .add(prefix)
                .add(request.getMethod())
                .add(SESSION_ID.matcher(request.getRequestURI()).replaceAll(""));
        Set<String> ignored = ignoredFields(key);
        MultipartRequest multipart = WebUtils.getNativeRequest(request, MultipartRequest.class);
        if (multipart != null) {
            addFiles(digest, multipart);
            addOtherParts(digest, ignored, jsonByValue);
        } else if (form == FormUse.NONE || form == FormUse.BYTES || !hasParameters) {
            addContent(digest, this::keptBody, jsonByValue && isJson(request.getContentType()));
        }
        addParameters(digest, ignored);
        return digest.hex();
    }

    private Set<String> ignoredFields(ClientKey key) {
        Set<String> ignored = new HashSet<>(List.of(Idempotency.FIELD, "_csrf"));
        // The CSRF token's field is looked up only for a form's key, since asking the token can create a session.
        Object token = key.fromForm() ? request.getAttribute(CSRF_TOKEN) : null;
        if (token != null) {
            // The token is asked by reflection, since Spring Security is optional.
            Class<?> type =
                    ClassUtils.resolveClassName(CSRF_TOKEN, token.getClass().getClassLoader());
            ignored.add(String.valueOf(
                    ReflectionUtils.invokeMethod(ClassUtils.getMethod(type, "getParameterName"), token)));
        }
        return ignored;
    }

    private InputStream keptBody() throws IOException {
        InputStream kept = body.wholeBody();
        if (kept == null) {
            throw KeyRefusal.tooLarge();
        }
        return kept;
    }

    private static void addFiles(Digest digest, MultipartRequest multipart) throws IOException {
        for (List<MultipartFile> files : new TreeMap<>(multipart.getMultiFileMap()).values()) {
            for (MultipartFile file : files) {
                digest.add("file")
                        .add(file.getName())
                        .add(file.getOriginalFilename())
                        .addBytes(file);
            }
        }
    }

    /** Hashes the bytes of the parts that are no files. They are parameters too, but as text, which loses bytes. */
    private void addOtherParts(Digest digest, Set<String> ignored, boolean jsonByValue) throws IOException {
        Set<String> json = new HashSet<>();
        for (Part part : partsByName()) {
            if (part.getSubmittedFileName() == null && !ignored.contains(part.getName())) {
                boolean byValue = jsonByValue && isJson(part.getContentType());
                addContent(digest.add("part").add(part.getName()), part::getInputStream, byValue);
                if (byValue) {
                    json.add(part.getName());
                }
            }
        }
        // A JSON part is left out of the parameters, where it would count letter by letter.
        ignored.addAll(json);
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

    private static void addContent(Digest digest, InputStreamSource content, boolean asJson) throws IOException {
        String json = asJson ? JsonDigest.of(content) : null;
        if (json != null) {
            digest.add("json").add(json);
        } else {
            digest.addBytes(content);
        }
    }

    private static boolean isJson(@Nullable String contentType) {
        return contentType != null && JSON.matcher(contentType).matches();
    }

    private void addParameters(Digest digest, Set<String> ignored) {
        if (!hasParameters) {
            digest.add(request.getQueryString());
            return;
        }
        new TreeMap<>(request.getParameterMap()).forEach((name, values) -> {
            if (!ignored.contains(name)) {
                for (String value : values) {
                    digest.add("parameter").add(name).add(value);
                }
            }
        });
    }
}
