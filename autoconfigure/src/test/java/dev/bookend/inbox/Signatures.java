package dev.bookend.inbox;

import dev.bookend.support.Client;
import java.net.http.HttpRequest.BodyPublishers;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.util.Base64;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The sender's side of Standard Webhooks 1.0.0, written from the specification and not with the receiver's library. */
final class Signatures {

    private static final byte[] KEY = "a secret that only these tests use".getBytes(StandardCharsets.UTF_8);

    static final String SECRET = "whsec_" + Base64.getEncoder().encodeToString(KEY);

    private Signatures() {}

    static String of(String id, Instant time, String body) {
        try {
            Mac mac = Mac.getInstance("HmacSHA256");
            mac.init(new SecretKeySpec(KEY, "HmacSHA256"));
            String content = id + "." + time.getEpochSecond() + "." + body;
            return "v1," + Base64.getEncoder().encodeToString(mac.doFinal(content.getBytes(StandardCharsets.UTF_8)));
        } catch (GeneralSecurityException ex) {
            throw new IllegalStateException(ex);
        }
    }

    /** Returns the status of the answer. */
    static int deliver(Client client, String id, Instant time, String body, String signature) {
        String[] headers = {
            "Content-Type",
            "application/json",
            "Webhook-Id",
            id,
            "Webhook-Timestamp",
            String.valueOf(time.getEpochSecond()),
            "Webhook-Signature",
            signature
        };
        return client.send("POST", "/webhooks/payments", BodyPublishers.ofString(body), headers)
                .status();
    }

    static int deliver(Client client, String id, Instant time, String body) {
        return deliver(client, id, time, body, of(id, time, body));
    }
}
