package dev.bookend.lifecycle;

import jakarta.servlet.http.HttpServletRequest;

/** Makes request ids. Declare one as a bean to replace the default, which is 32 random hexadecimal digits. */
@FunctionalInterface
public interface RequestIdGenerator {

    /**
     * Returns the id for a request that brought no trusted one. It must match {@code [A-Za-z0-9._:-]{1,64}}; any other
     * is logged and replaced by a random one.
     */
    String generate(HttpServletRequest request);
}
