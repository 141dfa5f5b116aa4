package dev.bookend.lifecycle.internal.server;

import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.stream.Stream;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.server.Context;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ContextHandler;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;
import org.springframework.web.util.WebUtils;

/** Jetty 12. Its servlet classes have one package for each Jakarta EE release, so they are reached by reflection. */
final class JettyServer implements Server {

    /** Ends the search, since a chain of causes can be a ring. */
    private static final int MAX_CAUSES = 32;

    private final Method coreRequest;

    private final Method coreResponse;
    private final ScopeExit scopeExit = new ScopeExit();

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
            JettyCompletionStream.install(in, out, listener);
            return true;
        }
        return false;
    }

    /** Jetty throws a write's failure to the writer, and does not report it again through {@code onError}. */
    @Override
    public @Nullable Completion abandoned(HttpServletResponse response) {
        return ReflectionUtils.invokeMethod(coreResponse, response) instanceof Response out
                ? new Completion(out.getStatus(), true, Response.getContentBytesWritten(out), true)
                : null;
    }

    @Override
    public boolean afterLoggingException(Runnable action) {
        ContextHandler context = ContextHandler.getCurrentContextHandler();
        if (context != null) {
            // Adding the listener again does no harm, since Jetty keeps it only once.
            context.addEventListener(scopeExit);
            scopeExit.pending.set(action);
        }
        return context != null;
    }

    /** Jetty logs an exception that leaves the filters as a WARN. */
    @Override
    public boolean logsExceptionAsError(HttpServletResponse response) {
        return false;
    }

    @Override
    public int statusFor(Throwable thrown) {
        return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
                .limit(MAX_CAUSES)
                .filter(HttpException.class::isInstance)
                .mapToInt(cause -> ((HttpException) cause).getCode())
                .findFirst()
                .orElse(Server.super.statusFor(thrown));
    }

    @Override
    public boolean isInterim(int status) {
        return status == 102 || status == 103;
    }

    @Override
    public boolean flushesErrors() {
        return true;
    }

    @Override
    public byte[] printed(String text, HttpServletResponse response) throws IOException {
        return text.getBytes(response.getCharacterEncoding());
    }

    @Override
    public boolean enforcesContentLength() {
        return true;
    }

    @Override
    public int headerBytesLeft(HttpServletRequest request, HttpServletResponse response) {
        if (!(ReflectionUtils.invokeMethod(coreResponse, response) instanceof Response out)) {
            return Integer.MAX_VALUE;
        }
        HttpConfiguration http = out.getRequest().getConnectionMetaData().getHttpConfiguration();
        int left = http.getMaxResponseHeaderSize() > 0 ? http.getMaxResponseHeaderSize() : http.getResponseHeaderSize();
        for (HttpField header : out.getHeaders()) {
            left -= header.getName().length()
                    + String.valueOf(header.getValue()).length()
                    + ": \r\n".length();
        }
        return left;
    }

    @Override
    public FormLimits formLimits(HttpServletResponse response) {
        ContextHandler context = ContextHandler.getCurrentContextHandler();
        return context != null
                ? new FormLimits(limit(context, "getMaxFormContentSize"), limit(context, "getMaxFormKeys"))
                : FormLimits.USUAL;
    }

    private static int limit(ContextHandler context, String getter) {
        Method method = ClassUtils.getMethod(context.getClass(), getter);
        return (Integer) Objects.requireNonNull(ReflectionUtils.invokeMethod(method, context));
    }

    @Override
    public int redirectStatus(HttpServletResponse response, String location, int status) {
        if (ReflectionUtils.invokeMethod(
                        coreResponse, WebUtils.getNativeResponse(response, coreResponse.getDeclaringClass()))
                instanceof Response out) {
            Response.toRedirectURI(out.getRequest(), location);
        }
        return status;
    }

    /** Jetty logs an exception before its thread leaves the application's context. */
    private static final class ScopeExit implements ContextHandler.ContextScopeListener {

        private final PendingAction pending = new PendingAction();

        @Override
        public void exitScope(Context context, Request request) {
            pending.run();
        }
    }
}
