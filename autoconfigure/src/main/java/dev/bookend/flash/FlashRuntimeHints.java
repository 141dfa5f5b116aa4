package dev.bookend.flash;

import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;

/** Declares the fragment to a native image, and the types that templates reach by reflection. */
class FlashRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader classLoader) {
        hints.resources().registerPattern("templates/bookend/flash.html");
        hints.reflection()
                .registerType(Flash.class, MemberCategory.INVOKE_PUBLIC_METHODS)
                .registerType(CurrentFlash.class, MemberCategory.INVOKE_PUBLIC_METHODS)
                .registerType(FlashMessage.class, MemberCategory.INVOKE_PUBLIC_METHODS);
    }
}
