package dev.bookend.config;

import com.jayway.jsonpath.DocumentContext;
import com.jayway.jsonpath.JsonPath;
import dev.bookend.lifecycle.BookendProperties;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.springframework.util.ClassUtils;
import org.springframework.util.StringUtils;

/** One {@code bookend.*} property of the configuration metadata. The default is empty if there is none. */
public record Property(String name, String type, String defaultValue, String description) {

    public static List<Property> all() {
        List<Map<String, Object>> properties = metadata().read("$.properties[?(@.name =~ /bookend\\..*/)]");
        return properties.stream()
                .map(json -> new Property(
                        text(json.get("name")),
                        text(json.get("type")),
                        text(json.get("defaultValue")),
                        text(json.get("description"))))
                .toList();
    }

    static DocumentContext metadata() {
        // Every Boot jar has a file of this name.
        URL classes =
                BookendProperties.class.getProtectionDomain().getCodeSource().getLocation();
        try (URLClassLoader own = new URLClassLoader(new URL[] {classes}, null);
                InputStream json = own.getResourceAsStream("META-INF/spring-configuration-metadata.json")) {
            return JsonPath.parse(json);
        } catch (IOException ex) {
            throw new UncheckedIOException(ex);
        }
    }

    private static String text(Object value) {
        return value instanceof List<?> list
                ? StringUtils.collectionToCommaDelimitedString(list)
                : Objects.toString(value, "");
    }

    public boolean isList() {
        return type.endsWith(">") && !isMap();
    }

    public boolean isMap() {
        return type.startsWith("java.util.Map");
    }

    /** The type of the value, or of the elements of a list or map. */
    public Class<?> valueType() {
        return ClassUtils.resolveClassName(type.replaceAll(".*[<,]|>", ""), null);
    }

    @Override
    public String toString() {
        return name;
    }
}
