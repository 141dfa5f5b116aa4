package dev.bookend.durable.internal.payload;

import java.io.IOException;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/**
 * Jackson 3 or 2, set up so that each reads what the other wrote. It is not the application's mapper: a change to the
 * JSON of its HTTP API must not make stored tasks unreadable.
 */
public interface PayloadMapper {

    byte[] write(Object value, Type type) throws IOException;

    @Nullable
    Object read(byte[] json, Type type, @Nullable Numbers numbers) throws IOException;

    /** Whether {@link #read} has failed because Jackson cannot build a type at all, whatever the JSON. */
    boolean isAboutTheType(IOException failure);

    /** The way to the property at which {@link #read} failed, as far as it is known. */
    List<Step> pathOf(IOException failure);

    /** A property of an object or its class, or, with no name, an element of an array. */
    record Step(@Nullable Object owner, @Nullable String name) {

        /** Shows a name only if it comes from the code. Any other, such as the key of a map, is data. */
        String shown() {
            if (owner == null || name == null || owner instanceof Map) {
                return "*";
            }
            Class<?> type = owner instanceof Class<?> given ? given : owner.getClass();
            return ReflectionUtils.findField(type, name) != null ? name : "*";
        }
    }

    /** The newest Jackson that is present, if any is. */
    static @Nullable PayloadMapper find(@Nullable ClassLoader classLoader) {
        if (ClassUtils.isPresent("tools.jackson.databind.json.JsonMapper", classLoader)) {
            return new Jackson3PayloadMapper();
        }
        if (ClassUtils.isPresent("com.fasterxml.jackson.databind.json.JsonMapper", classLoader)) {
            return new Jackson2PayloadMapper();
        }
        return null;
    }
}
