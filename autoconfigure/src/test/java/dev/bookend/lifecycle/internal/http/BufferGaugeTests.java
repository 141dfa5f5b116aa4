package dev.bookend.lifecycle.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.internal.server.Buffering;
import java.util.Random;
import org.junit.jupiter.api.Test;

class BufferGaugeTests {

    @Test
    void theShortcutForAsciiNeverMovesTheCommit() {
        int shortcuts = 0;
        for (int seed = 0; seed < 5000; seed++) {
            shortcuts += compare(seed);
        }

        assertThat(shortcuts).isGreaterThan(10_000);
    }

    @Test
    void anEmptyWriteDoesNotFixTheSizeOfTheBuffer() {
        BufferGauge gauge = new BufferGauge(Buffering.CAUTIOUS);
        gauge.addChars("", 0, 0, ByteWidth.UTF_8, 8192);

        assertThat(gauge.tryAddAscii(100)).isFalse();
    }

    /** The sizes are small, so that writes often end exactly on a limit. Returns how often the shortcut applied. */
    private static int compare(int seed) {
        Random random = new Random(seed * 7919L);
        Buffering buffering = new Buffering(random.nextBoolean() ? 16 : 0, 4 + random.nextInt(60), true);
        ByteWidth width = ByteWidth.values()[random.nextInt(ByteWidth.values().length)];
        int bufferSize = 16 + random.nextInt(3) * random.nextInt(50);
        BufferGauge plain = new BufferGauge(buffering);
        BufferGauge quick = new BufferGauge(buffering);
        int shortcuts = 0;
        for (int step = 0; step < 60; step++) {
            int kind = random.nextInt(30);
            if (kind == 0) {
                plain.clear();
                quick.clear();
            } else if (kind == 1) {
                int length = random.nextInt(80) - 1;
                assertThat(quick.declareLength(length)).as("seed %d", seed).isEqualTo(plain.declareLength(length));
            } else {
                boolean ascii = kind > 4;
                String text = (ascii ? "x" : "\u20ac").repeat(random.nextInt(kind == 5 ? 40 : 6));
                boolean shortcut = ascii && quick.tryAddAscii(text.length());
                shortcuts += shortcut ? 1 : 0;
                assertThat(!shortcut && quick.addChars(text, 0, text.length(), width, bufferSize))
                        .as("seed %d", seed)
                        .isEqualTo(plain.addChars(text, 0, text.length(), width, bufferSize));
            }
        }
        return shortcuts;
    }
}
