package dev.bookend.flash;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.List;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.springframework.boot.context.properties.source.InvalidConfigurationPropertyValueException;

/** HMAC-SHA256 under {@code bookend.flash.secrets}: the first signs, and all verify. */
final class CookieSigner {

    private static final String ALGORITHM = "HmacSHA256";

    private static final int MIN_SECRET_LENGTH = 32;

    private static final String EXAMPLE = "for example the output of `openssl rand -base64 32`";

    private final List<SecretKeySpec> keys;

    CookieSigner(List<String> secrets) {
        if (secrets.isEmpty()) {
            throw invalid("bookend.flash.secrets is not set; give it a secret of at least %d characters, %s"
                    .formatted(MIN_SECRET_LENGTH, EXAMPLE));
        }
        for (int i = 0; i < secrets.size(); i++) {
            validate("bookend.flash.secrets[" + i + "]", secrets.get(i));
        }
        this.keys = secrets.stream()
                .map(secret -> new SecretKeySpec(secret.getBytes(UTF_8), ALGORITHM))
                .toList();
    }

    private static void validate(String property, String secret) {
        // Boot binds a placeholder that it cannot resolve as it stands, and a long one would pass for a secret.
        if (secret.matches(".*\\$\\{[\\w.-]+}.*")) {
            throw invalid(property + " has a placeholder that is not defined; set the variable that it names");
        }
        int length = secret.strip().length();
        if (length < MIN_SECRET_LENGTH) {
            throw invalid("%s has %d characters; use at least %d, %s"
                    .formatted(property, length, MIN_SECRET_LENGTH, EXAMPLE));
        }
    }

    /** Names the store as the bad property, since Boot's report would print the value of the secret. */
    private static RuntimeException invalid(String reason) {
        return new InvalidConfigurationPropertyValueException("bookend.flash.store", "cookie", reason);
    }

    String sign(String text) {
        return sign(text, keys.get(0));
    }

    boolean verifies(String text, String signature) {
        // The signature is compared as text, since Base64 has several spellings of the last character.
        byte[] given = signature.getBytes(UTF_8);
        return keys.stream()
                .anyMatch(key -> MessageDigest.isEqual(sign(text, key).getBytes(UTF_8), given));
    }

    private static String sign(String text, SecretKeySpec key) {
        try {
            Mac mac = Mac.getInstance(ALGORITHM);
            mac.init(key);
            return Base64.getUrlEncoder().withoutPadding().encodeToString(mac.doFinal(text.getBytes(UTF_8)));
        } catch (GeneralSecurityException ex) {
            throw new IllegalStateException("This JVM cannot compute " + ALGORITHM, ex);
        }
    }
}
