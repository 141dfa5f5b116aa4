package dev.bookend.durable;

import java.io.IOException;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;

/**
 * Jackson 3 or 2, set up so that each reads what the other wrote. It is not the application's mapper: a change to the
 * JSON of its HTTP API must not make stored tasks unreadable.
 */
interface Json {

    byte[] write(Object value, Type type) throws IOException;

    @Nullable
    Object read(byte[] json, Type type) throws IOException;

    /** The newest Jackson that is present, if any is. */
    static @Nullable Json find(@Nullable ClassLoader classLoader) {
        if (ClassUtils.isPresent("tools.jackson.databind.json.JsonMapper", classLoader)) {
            return new Jackson3Json();
        }
        if (ClassUtils.isPresent("com.fasterxml.jackson.databind.json.JsonMapper", classLoader)) {
            return new Jackson2Json();
        }
        return null;
    }
}
