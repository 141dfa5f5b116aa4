package dev.bookend.lifecycle.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.springframework.util.unit.DataSize;

class SpillBufferTests {

    @Test
    void whateverIsWrittenCanBeReadAgainFromAnyPosition() throws IOException {
        for (int seed = 0; seed < 60; seed++) {
            Random random = new Random(seed * 7919L);
            ByteArrayOutputStream expected = new ByteArrayOutputStream();
            try (SpillBuffer buffer = new SpillBuffer(new SpillBudget(DataSize.ofMegabytes(2)))) {
                for (int step = 0; step < 12; step++) {
                    // Writes often end on, or next to, the limit of the heap.
                    int toLimit = SpillBuffer.HEAP_BYTES - expected.size() % SpillBuffer.HEAP_BYTES;
                    byte[] bytes = new byte
                            [random.nextBoolean()
                                    ? toLimit - 1 + random.nextInt(3)
                                    : random.nextInt(1 << random.nextInt(18))];
                    random.nextBytes(bytes);
                    buffer.write(bytes);
                    buffer.write(step);
                    expected.write(bytes);
                    expected.write(step);
                    int position = random.nextInt(expected.size());
                    byte[] part = new byte[1 + random.nextInt(9000)];
                    int count = buffer.read(position, part, 0, part.length);
                    assertThat(Arrays.copyOf(part, count))
                            .isNotEmpty()
                            .isEqualTo(Arrays.copyOfRange(expected.toByteArray(), position, position + count));
                }
                ByteArrayOutputStream actual = new ByteArrayOutputStream();
                buffer.writeTo(actual);
                assertThat(Arrays.mismatch(actual.toByteArray(), expected.toByteArray()))
                        .as("seed %d", seed)
                        .isEqualTo(-1);
            }
        }
    }
}
