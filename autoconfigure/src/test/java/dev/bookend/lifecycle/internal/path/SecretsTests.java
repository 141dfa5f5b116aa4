package dev.bookend.lifecycle.internal.path;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SecretsTests {

    private static final String DIGITS = "0123456789";
    private static final String LOWER = "abcdefghijklmnopqrstuvwxyz";
    private static final String UPPER = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    private static final int SAMPLES = 5000;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "token",
                "resetToken",
                "reset_token",
                "reset-token",
                "resettoken",
                "TOKEN",
                "APIKey",
                "apikey",
                "apiKey2",
                "clientSecret",
                "code",
                "inviteCode",
                "signature",
                "sig",
                "password",
                "keyId",
                "otp",
                "tokens",
                "JWTValue"
            })
    void aNameWithSuchAWordIsASecret(String name) {
        assertThat(Secrets.isSecretName(name)).isTrue();
    }

    @ParameterizedTest
    @ValueSource(strings = {"id", "slug", "monkey", "keyword", "barcode", "passenger", "design", "shipping", "_"})
    void aNameThatOnlyHasItsLettersIsNot(String name) {
        assertThat(Secrets.isSecretName(name)).isFalse();
    }

    @ParameterizedTest
    @CsvSource({"id,true", "orderId,true", "orderID,true", "order_ids,true", "uuid,false", "sessionId,false", "_,false"
    })
    void anIdEndsInThatWord(String name, boolean id) {
        assertThat(Secrets.isIdName(name)).isEqualTo(id);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "my-first-blog-post-of-2024",
                "how-to-set-up-a-vpn-on-a-mac-in-10-steps",
                "getAllCustomersByRegion2024",
                "quarterly_report_2024_q3.pdf",
                "IMG_20240101_123456.jpg",
                "2024-01-01T10:00:00.123Z",
                "authenticationproviders",
                "oauth2AuthorizationCallback",
                "s3PresignedUploadUrl",
                "i18nMessagesBundle",
                "openid-configuration",
                "apple-touch-icon-120x120-precomposed.png",
                "bootstrap.bundle.min.js",
                "ann.smith@example.com",
                "PENDING_MANUAL_APPROVAL",
                "Geschwindigkeitsbegrenzung",
                "東京都の天気予報と週間天気と過去の天気",
                "2024-01-01--2024-12-31",
                "exportToCSVAndPDF",
                "swagger-ui-standalone-preset.js",
                "graphql-subscriptions",
                "3f2a9c8b"
            })
    void whatPeopleWriteDoesNotLookRandom(String segment) {
        assertThat(Secrets.looksRandom(segment)).isFalse();
    }

    @Test
    void everyUuidLooksRandom() {
        Random random = new Random(1);

        assertThat(Stream.generate(() -> new UUID(random.nextLong(), random.nextLong()).toString())
                        .limit(SAMPLES))
                .allMatch(Secrets::looksRandom);
    }

    /** Random letters can spell words by chance, which is the less likely the longer they are. */
    @ParameterizedTest
    @CsvSource({
        DIGITS + "abcdef, 16, 0",
        DIGITS + ", 16, 0",
        DIGITS + LOWER + UPPER + ", 22, 5",
        DIGITS + LOWER + UPPER + "-_, 22, 10",
        DIGITS + LOWER + UPPER + "-_, 32, 0",
        DIGITS + LOWER + ", 26, 10",
        UPPER + "234567, 32, 5",
        LOWER + ", 32, 10"
    })
    void randomTokensLookRandom(String alphabet, int length, int missesInAThousand) {
        Random random = new Random(length);

        long misses = Stream.generate(() -> random.ints(length, 0, alphabet.length())
                        .mapToObj(i -> alphabet.substring(i, i + 1))
                        .collect(Collectors.joining()))
                .limit(SAMPLES)
                .filter(token -> !Secrets.looksRandom(token))
                .count();

        assertThat(misses).isLessThanOrEqualTo(missesInAThousand * SAMPLES / 1000);
    }
}
