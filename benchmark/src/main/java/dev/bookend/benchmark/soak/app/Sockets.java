package dev.bookend.benchmark.soak.app;

import java.util.Arrays;
import org.apache.coyote.AbstractProtocol;
import org.eclipse.jetty.server.ServerConnector;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.boot.jetty.JettyServerCustomizer;
import org.springframework.boot.jetty.JettyWebServer;
import org.springframework.boot.tomcat.TomcatConnectorCustomizer;
import org.springframework.boot.tomcat.TomcatWebServer;
import org.springframework.boot.web.server.WebServer;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** The sockets of either server. A send buffer of the usual size would swallow what a slow client has yet to read. */
final class Sockets {

    private static final int SMALL_BUFFER = 32 * 1024;

    private Sockets() {}

    /** How many are open, besides that of the request that asks. */
    static long others(WebServer server) {
        return server.getClass().getSimpleName().startsWith("Tomcat")
                ? OfTomcat.others(server)
                : OfJetty.others(server);
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(TomcatWebServer.class)
    static class OfTomcat {

        @Bean
        @ConditionalOnProperty("soak.small-socket-buffers")
        TomcatConnectorCustomizer smallBuffers() {
            return connector -> connector.setProperty("socket.txBufSize", "" + SMALL_BUFFER);
        }

        static long others(WebServer server) {
            // Tomcat also counts the one that it is waiting to accept.
            return ((AbstractProtocol<?>) ((TomcatWebServer) server)
                                    .getTomcat()
                                    .getConnector()
                                    .getProtocolHandler())
                            .getConnectionCount()
                    - 2;
        }
    }

    @Configuration(proxyBeanMethods = false)
    @ConditionalOnClass(JettyWebServer.class)
    static class OfJetty {

        @Bean
        @ConditionalOnProperty("soak.small-socket-buffers")
        JettyServerCustomizer smallBuffers() {
            return server -> Arrays.stream(server.getConnectors())
                    .forEach(connector -> ((ServerConnector) connector).setAcceptedSendBufferSize(SMALL_BUFFER));
        }

        static long others(WebServer server) {
            return ((JettyWebServer) server)
                            .getServer()
                            .getConnectors()[0]
                            .getConnectedEndPoints()
                            .size()
                    - 1L;
        }
    }
}
