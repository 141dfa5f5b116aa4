package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.ServletException;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.catalina.AccessLog;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.Valve;
import org.apache.catalina.connector.Request;
import org.apache.catalina.connector.Response;
import org.apache.catalina.valves.ValveBase;
import org.apache.coyote.ActionCode;
import org.springframework.boot.web.server.WebServerFactory;
import org.springframework.util.ReflectionUtils;

/** Poses as an access log, which is the only thing that Tomcat calls exactly once and after the last byte. */
final class TomcatCompletionValve extends ValveBase implements AccessLog {

    private final TomcatServer server;

    private TomcatCompletionValve(TomcatServer server) {
        super(true);
        this.server = server;
    }

    static void install(WebServerFactory factory, TomcatServer server) {
        // The valve is added by reflection, since Tomcat's factory has one package in Boot 3 and another in Boot 4.
        Method add = ReflectionUtils.findMethod(factory.getClass(), "addEngineValves", Valve[].class);
        if (add != null) {
            Valve[] valves = {new TomcatCompletionValve(server)};
            ReflectionUtils.invokeMethod(add, factory, (Object) valves);
        }
    }

    @Override
    protected void startInternal() throws LifecycleException {
        super.startInternal();
        server.valveStarted();
    }

    @Override
    public void invoke(Request request, Response response) throws IOException, ServletException {
        try {
            getNext().invoke(request, response);
        } finally {
            server.afterException.run();
        }
        // Tomcat closes an HTTP/2 stream that has failed by now, but if it is asynchronous, tells nobody.
        if (request.isAsync() && request.getProtocol().startsWith("HTTP/2") && is(ActionCode.IS_ERROR, response)) {
            log(request, response, 0);
        }
    }

    private static boolean is(ActionCode question, Response response) {
        AtomicBoolean answer = new AtomicBoolean();
        response.getCoyoteResponse().action(question, answer);
        return answer.get();
    }

    @Override
    public void log(Request request, Response response, long time) {
        // A malformed request is logged too, and has no listener, since it has met no filter.
        if (request.getAttribute(TomcatServer.LISTENER) instanceof Completion.Listener listener) {
            org.apache.coyote.Response connection = response.getCoyoteResponse();
            boolean usable = is(ActionCode.IS_IO_ALLOWED, response);
            // Unlike getBytesWritten, this count leaves out the chunk framing.
            long bytes = connection.getContentWritten();
            // If the headers were too large to send, Tomcat is about to replace them with those of a 500.
            boolean replaced = usable && !connection.isCommitted();
            listener.completed(new Completion(replaced ? 500 : response.getStatus(), replaced, bytes, !usable));
        }
    }

    @Override
    public void setRequestAttributesEnabled(boolean enabled) {}

    @Override
    public boolean getRequestAttributesEnabled() {
        return false;
    }
}
