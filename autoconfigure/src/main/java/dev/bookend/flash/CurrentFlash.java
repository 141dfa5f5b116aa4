package dev.bookend.flash;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The {@link Flash} bean, which acts on the current request. */
final class CurrentFlash implements Flash {

    private final Supplier<@Nullable RequestFlash> current;

    private final Runnable onDropped;

    CurrentFlash(Supplier<@Nullable RequestFlash> current, Runnable onDropped) {
        this.current = current;
        this.onDropped = onDropped;
    }

    @Override
    public void add(String category, String text) {
        add(new FlashMessage(category, text), false);
    }

    @Override
    public void now(String category, String text) {
        add(new FlashMessage(category, text), true);
    }

    @Override
    public List<FlashMessage> take(String... categories) {
        RequestFlash flash = current.get();
        return flash == null ? List.of() : flash.take(Arrays.asList(categories));
    }

    @Override
    public List<FlashMessage> peek() {
        RequestFlash flash = current.get();
        return flash == null ? List.of() : flash.peek();
    }

    @Override
    public void clear() {
        RequestFlash flash = current.get();
        if (flash != null) {
            flash.clear();
        }
    }

    @Override
    public boolean isEmpty() {
        RequestFlash flash = current.get();
        return flash == null || flash.isEmpty();
    }

    private void add(FlashMessage message, boolean thisResponseOnly) {
        RequestFlash flash = current.get();
        if (flash == null) {
            onDropped.run();
        } else {
            flash.add(message, thisResponseOnly);
        }
    }
}
