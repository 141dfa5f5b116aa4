package dev.bookend.idempotency.internal.request;

import dev.bookend.idempotency.internal.store.KeyTable;
import java.sql.Connection;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

/** What a native image must keep for idempotency keys. */
public final class IdempotencyRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
        hints.resources().registerPattern(KeyTable.SCHEMA.scripts());
        // HibernateTenant wraps each connection in a proxy.
        hints.proxies().registerJdkProxy(Connection.class);
        hints.reflection()
                .registerTypeIfPresent(classLoader, RequestContent.CSRF_TOKEN, MemberCategory.INVOKE_PUBLIC_METHODS);
    }
}
