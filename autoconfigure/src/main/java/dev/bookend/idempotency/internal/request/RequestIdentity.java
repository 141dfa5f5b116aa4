package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.IdempotencyScope;
import dev.bookend.idempotency.internal.store.KeyRow;
import jakarta.servlet.http.HttpServletRequest;
import java.io.IOException;
import java.security.Principal;
import java.util.Objects;
import java.util.regex.Pattern;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * What the repeats of a request have in common. Whatever may change between two tries is kept out of the row's id and
 * goes into its fingerprint, so that a doubt ends in a refusal and never in a second write.
 *
 * <p>The id is computed as in version 1 of the row, so that servers of both versions collide on it.
 */
final class RequestIdentity {

    /** Of the fingerprint's 32 digits, this many stand for the caller and the rest for the content. */
    private static final int CALLER_DIGITS = 16;

    /**
     * What {@link Object#toString} prints, which Spring Security gives as the name of a principal of an unknown type.
     */
    private static final Pattern DEFAULT_TO_STRING = Pattern.compile("\\.[A-Z][\\w$]*@[0-9a-f]{1,8}(?![\\w.-])");

    private final ClientKey key;

    private final RequestContent content;

    private final String scope;

    /** The {@code Authorization} header where there is no scope, which was all that version 1 knew of a caller. */
    private final @Nullable String version1Caller;

    private final String id;

    /** This hash and {@link #caller} are never stored, so together they are the secret that encrypts the response. */
    private final String contentHash;

    private final String caller;

    RequestIdentity(RequestContent content, @Nullable IdempotencyScope declared) throws IOException {
        HttpServletRequest request = content.request();
        String named = declared != null ? scopeFrom(declared, request) : principalOf(request);
        this.key = ClientKey.of(request, content.hasParameters());
        this.content = content;
        this.scope = Objects.requireNonNullElse(named, "");
        this.version1Caller = named == null ? request.getHeader("Authorization") : null;
        this.caller = declared != null ? "" : Caller.of(request, !scope.isEmpty(), key);
        this.contentHash = content.hash(key, null, /* jsonByValue= */ !key.fromForm());
        // A form that the visitor has changed is a new request, so there the content is part of the id.
        this.id = scopedKey().add(key.fromForm() ? version1Fingerprint() : "").hex();
    }

    private static String scopeFrom(IdempotencyScope declared, HttpServletRequest request) {
        return Objects.requireNonNull(
                declared.of(request),
                "The IdempotencyScope bean has returned null. Return an empty text for a visitor who is not signed in");
    }

    /** Ignores a name that ends in a hash code, which may change with each request or be the same for all users. */
    private static @Nullable String principalOf(HttpServletRequest request) {
        Principal user = request.getUserPrincipal();
        String name = user != null ? user.getName() : null;
        return name != null && !DEFAULT_TO_STRING.matcher(name).find() ? name : null;
    }

    String id() {
        return id;
    }

    ClientKey key() {
        return key;
    }

    /** The id that all submissions of one form share, whatever their content. */
    String formId() {
        return scopedKey().add("form").hex();
    }

    String fingerprint() {
        return scopedKey().add("caller").add(caller).hex().substring(0, CALLER_DIGITS)
                + scopedKey().add("content").add(contentHash).hex().substring(CALLER_DIGITS);
    }

    SecretKey secret() {
        return new SecretKeySpec(
                scopedKey().add("secret").add(caller).add(contentHash).bytes(), "AES");
    }

    /** Whether a row of the current version is of this request's caller. */
    boolean sameCaller(KeyRow row) {
        return row.fingerprint().regionMatches(0, fingerprint(), 0, CALLER_DIGITS);
    }

    /** Whether a row of the current version is of a request with this content. */
    boolean sameContent(KeyRow row) {
        return row.fingerprint().endsWith(fingerprint().substring(CALLER_DIGITS));
    }

    String version1Fingerprint() throws IOException {
        // For most forms this is the hash of the content, so an upload need not be read twice.
        return key.fromForm() && version1Caller == null
                ? contentHash
                : content.hash(key, version1Caller, /* jsonByValue= */ false);
    }

    private Digest scopedKey() {
        return new Digest().add(scope).add(key.value());
    }
}
