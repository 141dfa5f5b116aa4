package dev.bookend.lifecycle;

import dev.bookend.support.TestApp;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Set;
import org.apache.catalina.Context;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.startup.Tomcat;
import org.junit.jupiter.api.AfterAll;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.web.servlet.support.SpringBootServletInitializer;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.web.context.WebApplicationContext;

/** The suite on the portable path: in a Tomcat that Boot did not make, and that so has no valve of ours. */
class LifecycleInAWarTests extends LifecycleSuite {

    private final Tomcat tomcat = new Tomcat();

    private ConfigurableApplicationContext deployed;

    @Override
    TestApp start() {
        return application().start(application -> {
            try {
                return deploy(application);
            } catch (IOException | LifecycleException ex) {
                throw new IllegalStateException(ex);
            }
        });
    }

    @Override
    boolean portable() {
        return true;
    }

    private ConfigurableApplicationContext deploy(SpringApplicationBuilder application)
            throws IOException, LifecycleException {
        String directory = Files.createTempDirectory("war").toString();
        tomcat.setBaseDir(directory);
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        tomcat.start();
        application.properties("local.server.port=" + tomcat.getConnector().getLocalPort());
        SpringBootServletInitializer initializer = new SpringBootServletInitializer() {

            @Override
            protected SpringApplicationBuilder createSpringApplicationBuilder() {
                return application;
            }

            @Override
            protected WebApplicationContext run(SpringApplication built) {
                deployed = built.run();
                return (WebApplicationContext) deployed;
            }
        };
        tomcat.getHost().stop();
        Context context = tomcat.addContext("", directory);
        context.addServletContainerInitializer((types, servlet) -> initializer.onStartup(servlet), Set.of());
        tomcat.getHost().start();
        return deployed;
    }

    @AfterAll
    void undeploy() throws LifecycleException {
        tomcat.stop();
        tomcat.destroy();
    }
}
