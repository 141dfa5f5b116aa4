package dev.bookend.durable;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.payload.TaskFormat.Naming;
import dev.bookend.durable.internal.payload.TaskFormat.Origin;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.springframework.core.ResolvableType;

/** Random payload types and values on each Jackson. {@code -Dseeds=100} makes it try more. */
class GeneratedPayloadTests {

    private static final Origin NOWHERE = new Origin(null, Instant.EPOCH, null, Map.of());

    private final Map<String, Integer> counts = new TreeMap<>();

    @Test
    void eachPayloadArrivesEqualOrIsRefusedAndASoundOneIsNeverRefused(@TempDir Path directory) throws Exception {
        List<TaskFormat> formats = TaskFormatTests.formats().toList();
        assertThat(formats).hasSize(2);
        for (int seed = 0; seed < Integer.getInteger("seeds", 1); seed++) {
            GeneratedPayloads generated =
                    new GeneratedPayloads(seed, 150, Files.createDirectory(directory.resolve("" + seed)));
            for (Class<?> type : generated.classes()) {
                for (int round = 0; round < 10; round++) {
                    Object payload = generated.value(ResolvableType.forClass(type), 0);
                    for (TaskFormat format : formats) {
                        send(format, type, payload, generated.isSound(type), "seed " + seed);
                    }
                }
            }
        }
        System.out.println("Payloads: " + counts);
        assertThat(counts)
                .hasSize(3)
                .allSatisfy((result, count) -> assertThat(count).isGreaterThan(200));
    }

    private void send(TaskFormat format, Class<?> declared, Object payload, boolean sound, String seed)
            throws IOException {
        ResolvableType type = ResolvableType.forClass(declared);
        String sent = GeneratedPayloads.show(payload);
        byte[] document;
        try {
            document = format.write(new Naming("t", null, null), type, payload, NOWHERE);
        } catch (IllegalArgumentException refusal) {
            assertThat(sound)
                    .as("%s, %s: %s for %s", seed, format, refusal, sent)
                    .isFalse();
            counts.merge("refused", 1, Integer::sum);
            return;
        }
        byte[] afterAFailure =
                TaskFormat.withLastFailure(TaskFormat.withLastFailure(document, "first\""), "IOException");
        Object arrived = format.readPayload(afterAFailure, format.readHeader(afterAFailure), type);
        assertThat(GeneratedPayloads.show(arrived)).as("%s, %s", seed, format).isEqualTo(sent);
        counts.merge(sound ? "sound and equal" : "doubtful but equal", 1, Integer::sum);
    }
}
