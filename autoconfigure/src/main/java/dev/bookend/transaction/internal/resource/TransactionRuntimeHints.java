package dev.bookend.transaction.internal.resource;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.ExecutableMode;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

/** Declares the one method of a driver that {@link JdbcConnection} calls by reflection. */
public class TransactionRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
        hints.reflection()
                .registerTypeIfPresent(
                        loader,
                        "org.postgresql.core.BaseConnection",
                        type -> type.withMethod("getTransactionState", List.of(), ExecutableMode.INVOKE));
    }
}
