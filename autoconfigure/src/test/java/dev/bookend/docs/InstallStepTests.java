package dev.bookend.docs;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InstallStepTests {

    @ParameterizedTest
    @ValueSource(strings = {"README.md", "docs/getting-started.md"})
    void theInstallStepSaysThatTheStarterCanOpenActuatorEndpoints(String page) {
        String afterTheDependency = Page.read(Page.ROOT.resolve(page)).split("</dependency>", 2)[1];

        assertThat(Page.read(Page.ROOT.resolve("starter/pom.xml"))).contains("spring-boot-starter-actuator");
        assertThat(afterTheDependency.split("\n## ", 2)[0])
                .contains("brings Actuator", "management.endpoints.web.exposure.include");
    }
}
