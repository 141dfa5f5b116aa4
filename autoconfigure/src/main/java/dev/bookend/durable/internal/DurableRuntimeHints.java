package dev.bookend.durable.internal;

import dev.bookend.durable.internal.payload.TaskFormat;
import dev.bookend.durable.internal.store.TableSettings;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.BindingReflectionHintsRegistrar;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

/** What a native image must keep for durable tasks. The payload types are the application's to register. */
final class DurableRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
        hints.resources().registerPattern(TableSettings.OWN.schema().scripts());
        new BindingReflectionHintsRegistrar()
                .registerReflectionHints(hints.reflection(), TaskFormat.Document.class, TaskFormat.Header.class);
    }
}
