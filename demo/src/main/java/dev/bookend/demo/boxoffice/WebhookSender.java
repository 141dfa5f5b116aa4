package dev.bookend.demo.boxoffice;

import com.standardwebhooks.Webhook;
import com.standardwebhooks.exceptions.EmptyWebhookSecretException;
import com.standardwebhooks.exceptions.WebhookSigningException;
import java.time.Duration;
import java.time.Instant;
import java.util.Objects;
import org.springframework.context.annotation.Bean;
import org.springframework.core.env.Environment;
import org.springframework.http.MediaType;
import org.springframework.http.client.SimpleClientHttpRequestFactory;
import org.springframework.security.crypto.keygen.KeyGenerators;
import org.springframework.stereotype.Component;
import org.springframework.web.client.RestClient;
import org.springframework.web.util.UriComponentsBuilder;
import tools.jackson.databind.json.JsonMapper;

/** Stands in for the payment provider's server, which posts a signed confirmation to this application. */
@Component
class WebhookSender {

    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final Webhook signatures;

    private final JsonMapper json;

    private final Environment environment;

    private final RestClient http;

    WebhookSender(Webhook signatures, JsonMapper json, Environment environment) {
        SimpleClientHttpRequestFactory requests = new SimpleClientHttpRequestFactory();
        requests.setConnectTimeout(PATIENCE);
        requests.setReadTimeout(PATIENCE);
        this.signatures = signatures;
        this.json = json;
        this.environment = environment;
        this.http = RestClient.builder().requestFactory(requests).build();
    }

    /** A real provider issues the secret. Here both sides are one process, so it is made up at each start. */
    @Bean
    static Webhook paymentSignatures() throws EmptyWebhookSecretException {
        return new Webhook(KeyGenerators.secureRandom(32).generateKey());
    }

    /** Returns the answer, or throws if it is no success. Each delivery has the same id and is signed anew. */
    String deliver(PaymentWebhook.Confirmation confirmation) throws WebhookSigningException {
        String id = "msg_" + confirmation.bookingId();
        long time = Instant.now().getEpochSecond();
        String body = json.writeValueAsString(confirmation);
        return Objects.requireNonNull(http.post()
                .uri(UriComponentsBuilder.fromUriString("http://{host}:{port}")
                        .path(environment.getProperty("server.servlet.context-path", "") + PaymentWebhook.PATH)
                        .build(
                                environment.getProperty("server.address", "127.0.0.1"),
                                environment.getRequiredProperty("local.server.port")))
                .contentType(MediaType.APPLICATION_JSON)
                .header("webhook-id", id)
                .header("webhook-timestamp", String.valueOf(time))
                .header("webhook-signature", signatures.sign(id, time, body))
                .body(body)
                .retrieve()
                .body(String.class));
    }
}
