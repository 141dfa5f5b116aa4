package dev.bookend.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.bookend.lifecycle.internal.server.ServerRuntimeHints;
import org.apache.catalina.Valve;
import org.junit.jupiter.api.Test;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.predicate.RuntimeHintsPredicates;
import org.springframework.boot.tomcat.servlet.TomcatServletWebServerFactory;

class RuntimeHintsTests {

    @Test
    void theMethodThatInstallsOurValveIsDeclared() throws NoSuchMethodException {
        RuntimeHints hints = new RuntimeHints();

        new ServerRuntimeHints().registerHints(hints, getClass().getClassLoader());

        assertThat(RuntimeHintsPredicates.reflection()
                        .onMethodInvocation(
                                TomcatServletWebServerFactory.class.getMethod("addEngineValves", Valve[].class)))
                .accepts(hints);
    }
}
