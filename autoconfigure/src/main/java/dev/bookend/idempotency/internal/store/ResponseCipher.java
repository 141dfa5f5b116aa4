package dev.bookend.idempotency.internal.store;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Arrays;
import javax.crypto.Cipher;
import javax.crypto.SecretKey;
import javax.crypto.spec.GCMParameterSpec;

/** Encrypts all of a response but its status into the body's column, under a secret that only its request yields. */
public record ResponseCipher(SecretKey secret) {

    private static final SecureRandom RANDOM = new SecureRandom();

    private static final int NONCE_BYTES = 12;

    private static final int TAG_BITS = 128;

    public StoredResponse encrypt(StoredResponse plain) {
        byte[] head = String.join("\n", "" + plain.redirected(), plain.encodedHeaders(), plain.encodedMessages(), "")
                .getBytes(StandardCharsets.US_ASCII);
        byte[] sealed = new byte[NONCE_BYTES + head.length + plain.body().length + TAG_BITS / Byte.SIZE];
        byte[] nonce = new byte[NONCE_BYTES];
        RANDOM.nextBytes(nonce);
        ByteBuffer out = ByteBuffer.wrap(sealed).put(nonce);
        try {
            Cipher cipher = cipher(Cipher.ENCRYPT_MODE, nonce);
            cipher.update(ByteBuffer.wrap(head), out);
            cipher.doFinal(ByteBuffer.wrap(plain.body()), out);
        } catch (GeneralSecurityException ex) {
            throw new IllegalStateException("Could not encrypt the response of an idempotency key", ex);
        }
        return new StoredResponse(plain.status(), false, "", sealed, "");
    }

    public StoredResponse decrypt(StoredResponse stored) {
        byte[] sealed = stored.body();
        byte[] plain;
        try {
            plain = cipher(Cipher.DECRYPT_MODE, sealed).doFinal(sealed, NONCE_BYTES, sealed.length - NONCE_BYTES);
        } catch (GeneralSecurityException | IllegalArgumentException ex) {
            throw new IllegalStateException("The stored response of this idempotency key has been damaged", ex);
        }
        // Latin-1 has one character for each byte, so the body comes through unchanged.
        String[] parts = new String(plain, StandardCharsets.ISO_8859_1).split("\n", 4);
        byte[] body = Arrays.copyOfRange(plain, plain.length - parts[3].length(), plain.length);
        return new StoredResponse(stored.status(), Boolean.parseBoolean(parts[0]), parts[1], body, parts[2]);
    }

    private Cipher cipher(int mode, byte[] startingWithNonce) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(mode, secret, new GCMParameterSpec(TAG_BITS, startingWithNonce, 0, NONCE_BYTES));
        return cipher;
    }
}
