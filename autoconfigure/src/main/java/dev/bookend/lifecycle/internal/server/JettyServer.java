package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.lang.reflect.Method;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/** Jetty 12. Its servlet classes have one package for each Jakarta EE release, so they are reached by reflection. */
final class JettyServer implements Server {

    private final Method coreRequest;

    private final Method coreResponse;

    private JettyServer(Method coreRequest, Method coreResponse) {
        this.coreRequest = coreRequest;
        this.coreResponse = coreResponse;
    }

    static @Nullable Server of(Class<?> requestType, Class<?> responseType) {
        Method request = ReflectionUtils.findMethod(requestType, "getRequest");
        Method response = ReflectionUtils.findMethod(responseType, "getResponse");
        return request != null && response != null ? new JettyServer(request, response) : null;
    }

    @Override
    public boolean reportCompletion(
            HttpServletRequest request, HttpServletResponse response, Completion.Listener listener) {
        if (ReflectionUtils.invokeMethod(coreRequest, request) instanceof Request in
                && ReflectionUtils.invokeMethod(coreResponse, response) instanceof Response wrapped) {
            Response out = Response.getOriginalResponse(wrapped);
            Request.addCompletionListener(
                    in,
                    failure -> listener.completed(
                            new Completion(out.getStatus(), Response.getContentBytesWritten(out), failure != null)));
            return true;
        }
        return false;
    }
}
