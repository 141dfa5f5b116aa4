package dev.bookend.test;

import dev.bookend.flash.Flash;
import dev.bookend.flash.FlashMessage;
import java.util.ArrayList;
import java.util.List;

/** A {@link Flash} that keeps its messages in a list, for {@link #peek()} to show. It withdraws none. */
public final class RecordingFlash extends Fake implements Flash {

    private final List<FlashMessage> messages = new ArrayList<>();

    /** Creates one that has no messages. */
    public RecordingFlash() {}

    @Override
    public void add(String category, String text) {
        messages.add(new FlashMessage(category, text));
    }

    @Override
    public void now(String category, String text) {
        add(category, text);
    }

    @Override
    public List<FlashMessage> take(String... categories) {
        List<FlashMessage> taken = messages.stream()
                .filter(message -> categories.length == 0 || List.of(categories).contains(message.category()))
                .toList();
        messages.removeAll(taken);
        return taken;
    }

    @Override
    public List<FlashMessage> peek() {
        return List.copyOf(messages);
    }

    @Override
    public boolean isEmpty() {
        return messages.isEmpty();
    }

    @Override
    void reset() {
        messages.clear();
    }
}
