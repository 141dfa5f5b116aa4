package dev.bookend.lifecycle.internal.server;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.aot.hint.ExecutableMode;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.RuntimeHintsRegistrar;
import org.springframework.aot.hint.TypeReference;

/** Declares the methods that this package calls by reflection. */
public final class ServerRuntimeHints implements RuntimeHintsRegistrar {

    @Override
    public void registerHints(RuntimeHints hints, @Nullable ClassLoader loader) {
        for (String factory : List.of(
                "org.springframework.boot.tomcat.TomcatWebServerFactory",
                "org.springframework.boot.web.embedded.tomcat.TomcatServletWebServerFactory")) {
            method(hints, loader, factory, "addEngineValves", "org.apache.catalina.Valve[]");
        }
        for (String release : List.of("ee10", "ee11")) {
            method(hints, loader, "org.eclipse.jetty." + release + ".servlet.ServletApiRequest", "getRequest");
            method(hints, loader, "org.eclipse.jetty." + release + ".servlet.ServletApiResponse", "getResponse");
            for (String limit : List.of("getMaxFormContentSize", "getMaxFormKeys")) {
                method(hints, loader, "org.eclipse.jetty." + release + ".servlet.ServletContextHandler", limit);
            }
        }
    }

    private static void method(
            RuntimeHints hints, @Nullable ClassLoader loader, String type, String name, String... parameters) {
        List<TypeReference> types =
                List.of(parameters).stream().map(TypeReference::of).toList();
        hints.reflection()
                .registerTypeIfPresent(loader, type, hint -> hint.withMethod(name, types, ExecutableMode.INVOKE));
    }
}
