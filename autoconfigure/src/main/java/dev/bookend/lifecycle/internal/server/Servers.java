package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.boot.web.server.WebServerFactory;
import org.springframework.util.ClassUtils;

/** Tells from a request which container serves it. One application may see two: its own server, and MockMvc. */
public final class Servers {

    private static final Server PORTABLE = new Server() {};

    private final Map<Class<?>, Server> byRequestType = new ConcurrentHashMap<>();

    private final TomcatServer tomcat = new TomcatServer();

    /** Prepares an embedded server before it starts. */
    public void customize(WebServerFactory factory) {
        if (isPresent("org.apache.catalina.Valve")) {
            TomcatCompletionValve.install(factory, tomcat);
        }
    }

    /** Identifies the container by its own request and response, unwrapped. */
    public Server of(HttpServletRequest request, HttpServletResponse response) {
        return byRequestType.computeIfAbsent(request.getClass(), type -> detect(type, response.getClass()));
    }

    private Server detect(Class<?> requestType, Class<?> responseType) {
        if (requestType.getName().startsWith("org.apache.catalina.")) {
            return tomcat;
        }
        // Jetty hides its own classes from a WAR.
        if (requestType.getName().startsWith("org.eclipse.jetty.") && isPresent("org.eclipse.jetty.server.Request")) {
            Server jetty = JettyServer.of(requestType, responseType);
            return jetty != null ? jetty : PORTABLE;
        }
        for (Class<?> type = requestType; type != null; type = type.getSuperclass()) {
            if (type.getName().equals("org.springframework.mock.web.MockHttpServletRequest")) {
                return new MockMvcServer();
            }
        }
        return PORTABLE;
    }

    private static boolean isPresent(String className) {
        return ClassUtils.isPresent(className, Servers.class.getClassLoader());
    }
}
