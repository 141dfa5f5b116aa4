package dev.bookend.flash;

import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.Assert;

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
        add(category, text, false);
    }

    @Override
    public void success(String text) {
        add("success", text);
    }

    @Override
    public void info(String text) {
        add("info", text);
    }

    @Override
    public void warning(String text) {
        add("warning", text);
    }

    @Override
    public void error(String text) {
        add("error", text);
    }

    @Override
    public void now(String category, String text) {
        add(category, text, true);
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
    public boolean isEmpty() {
        RequestFlash flash = current.get();
        return flash == null || flash.isEmpty();
    }

    private void add(String category, String text, boolean thisResponseOnly) {
        Assert.hasText(category, "A flash message needs a category, such as \"info\"");
        Assert.notNull(text, "A flash message needs a text, but it was null");
        RequestFlash flash = current.get();
        if (flash == null) {
            onDropped.run();
        } else {
            flash.add(new FlashMessage(category, text), thisResponseOnly);
        }
    }
}
